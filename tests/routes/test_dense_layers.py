"""Strips, two halves under several rows, and tables in blocks, against plain dynamic programs."""

import itertools
import math
import random
from collections import Counter

import pytest
from oracles import CountingMeter, dot

import polycount as pc
from polycount.geometry.sparse import NOTHING, Sparse, propagated
from polycount.routes.dynamic import dominance, levels, orders, semirings, slices, strips, tree
from polycount.routes.dynamic.sweep import sweep
from polycount.routes.packing import Table
from polycount.runs.control import Control
from polycount.runs.race import finish
from polycount.runs.work import result_of


def by_partial_sums(sizes, rows, tables=()):
    """One variable after another, with the sums of the rows that are still open."""
    layer, weights = Counter({(0,) * len(rows): 1}), {k: own for k, own, _ in tables}
    for k, size in enumerate(sizes):
        slopes = [dict(zip(*row[:2])).get(k, 0) for row in rows]
        ending = [(r, *row[2:]) for r, row in enumerate(rows) if max(row[0]) == k]
        after = Counter()
        for (state, ways), x in itertools.product(layer.items(), range(size + 1)):
            sums = [s + a * x for s, a in zip(state, slopes)]
            if all(low <= sums[r] <= high for r, low, high in ending):
                for r, *_ in ending:
                    sums[r] = 0
                after[tuple(sums)] += ways * (weights[k][x] if k in weights else 1)
        layer = after
    return sum(layer.values())


def long_table(rng):
    """Columns that are closed, under rows with slopes; some are capped, and some inequalities."""
    height, width = rng.choice([(2, 6), (3, 4), (4, 2)])
    top = rng.choice([1, 3, 30 // height**2 + 6])
    cells = [rng.randint(0, top) for _ in range(height * width + 1)]
    n, ieqs, eqns = len(cells), [], []
    lines = [{j * height + i: 1 for i in range(height)} for j in range(width)]
    slopes = rng.choice([[1], [1], [1, 2, 3]])
    lines += [{j * height + i: rng.choice(slopes) for j in range(width)} for i in range(height - 1)]
    lines[-1][n - 1] = 2
    for line in lines:
        row = [-line.get(k, 0) for k in range(n)]
        (ieqs if rng.random() < 0.15 else eqns).append([-dot(row, cells), *row])
    units = [[int(j == k) for j in range(n)] for k in range(n)]
    ieqs += [[0, *unit] for unit in units]
    ieqs += [[top, *(-v for v in unit)] for unit in units if top < 4 or height == 2]
    return pc.Polyhedron(ieqs=ieqs, eqns=eqns)


def interlaced(rng):
    """Each variable is held near the one before, and a long row ties them all."""
    n, sizes = 6, rng.choices([7, 9, 12], k=6)
    rows = [
        ((k, k + 1), (rng.choice([1, 1, 2]), -1), rng.choice([-30, -4]), 2) for k in range(n - 1)
    ]
    total = rng.randint(25, 45)
    rows.append((tuple(range(n)), tuple(rng.choices([1, 2], k=n)), rng.choice([0, total]), total))
    return Sparse([0] * n, sizes, sizes, rows)


@pytest.mark.parametrize("seed", range(8))
def test_running_sums_in_layers(seed, backend, monkeypatch):
    monkeypatch.setattr(Control, "meter", CountingMeter())
    problem = interlaced(random.Random(seed))
    plan = orders.plan_for(problem.sizes, problem.rows, range(6), [0, 1, 0, 0, 0, 0])
    assert finish(slices.swept(plan)) == by_partial_sums(problem.sizes, problem.rows)
    factor = -(3**50)  # Values of several words, and of either sign.
    weighings = semirings.moments({(0, 2, 0, 0, 0, 0): factor}, plan.order, [-5] * 6, plan.sizes)
    squares = [(1, [factor * (x - 5) ** 2 for x in range(13)], 0)]
    expected = by_partial_sums(problem.sizes, problem.rows, squares)
    assert (finish(result_of(sweep(plan, *weighings))) or 0) == expected


def test_score_sequences(compiled):
    n = 20
    rows = [[0, *(int(j == k) - int(j == k - 1) for j in range(n))] for k in range(n)]
    rows += [[-math.comb(k, 2), *[1] * k, *[0] * (n - k)] for k in range(1, n)]
    P = pc.Polyhedron(ieqs=rows, eqns=[[-math.comb(n, 2), *[1] * n]])
    assert P.count(route="dynamic") == 259451116  # OEIS A000571.


def test_strips(backend, monkeypatch):
    monkeypatch.setattr(Control, "meter", CountingMeter())
    offered = 0
    for seed in range(150 if backend == "kernel" else 30):
        problem = propagated(long_table(random.Random(seed))._shape())
        if (
            problem is not NOTHING
            and strips.may_apply(problem)
            and (offer := strips.strips(problem))
        ):
            offered += 1
            assert finish(offer.work) == finish(slices.swept(next(orders.plans(problem)))), seed
    assert offered > 10


@pytest.mark.parametrize("seed", range(4))
def test_strips_with_many_digits(seed, variants):
    rng = random.Random(seed)
    columns = [rng.randint(5, 40) for _ in range(45)]
    first = rng.randint(100, sum(columns) - 100)
    ways = [1] + [0] * first
    for total in columns:
        ways = [sum(ways[max(0, s - total) : s + 1]) for s in range(first + 1)]
    problem = propagated(pc.polytopes.tables([first, sum(columns) - first], columns)._shape())
    assert variants(lambda: finish(strips.strips(problem).work)) == ways[-1] > 2**70


def test_three_long_rows_and_a_permanent(compiled):
    P = pc.polytopes.tables([70, 81, 93], [40, 33, 29, 41, 52, 49])
    assert finish(strips.strips(propagated(P._shape())).work) == P.count(route="cones")
    off_diagonal = [[int(i != j) for j in range(12)] for i in range(12)]
    problem = propagated(pc.polytopes.tables([1] * 12, [1] * 12, off_diagonal)._shape())
    assert finish(strips.strips(problem).work) == 176214841  # The derangements of 12.


def random_rows(rng, sizes, count, length):
    rows = []
    for _ in range(count):
        columns = tuple(sorted(rng.sample(range(len(sizes)), length)))
        slopes = tuple(rng.choice([-2, -1, 1, 1, 3]) for _ in columns)
        middle = dot(slopes, [sizes[k] for k in columns]) // 2
        rows.append((columns, slopes, middle - rng.choice([1, 2, 99]), middle + rng.randint(0, 3)))
    return rows


@pytest.mark.parametrize("seed", range(12))
def test_dominance(seed, variants):
    rng = random.Random(seed)
    sizes = [rng.choice([0, 1, 1, 2]) for _ in range(12)] if seed > 1 else [1] * 23
    rows = random_rows(rng, sizes, 2 + seed % 3, len(sizes) - 2)
    problem = Sparse([0] * len(sizes), sizes, sizes, rows)
    found = variants(lambda: finish(dominance.dominance(problem).work))
    assert found == by_partial_sums(sizes, rows)


@pytest.mark.parametrize("seed", range(8))
def test_trees_with_large_tables(seed, compiled):
    rng = random.Random(seed)
    sizes = [rng.choice([1, 1, 2]) for _ in range(13)]
    rows = random_rows(rng, sizes, 4, 7)
    bits = rng.choice([2, 12, 40])
    tables = [
        Table(k, [rng.randint(-(2**bits), 2**bits) for _ in range(size + 1)], bits + 2)
        for k, size in enumerate(sizes)
        if k % 2 and seed % 4
    ]
    problem = Sparse([0] * 13, sizes, sizes, rows)
    for order in tree.least_fill_order(sizes, rows)[1], rng.sample(range(13), 13):
        assert finish(tree.total(problem, order, tables)) == by_partial_sums(sizes, rows, tables)


def shuffled_grid(n, seed):
    number = dict(
        zip(itertools.product(range(n), repeat=2), random.Random(seed).sample(range(n * n), n * n))
    )
    pairs = [
        tuple(sorted((k, number[other])))
        for (i, j), k in number.items()
        for other in ((i + 1, j), (i, j + 1))
        if other in number
    ]
    return Sparse([0] * n * n, [1] * n * n, [1] * n * n, [(pair, (1, 1), 0, 1) for pair in pairs])


@pytest.mark.parametrize("seed", range(3))
def test_a_shuffled_grid_keeps_a_straight_front(seed, variants):
    problem = shuffled_grid(8, seed)
    assert all(sorted(order) == list(range(64)) for order in levels.by_levels(problem))
    plan = min(orders.plan_for(*own) for own in orders.level_candidates(problem, ()))
    assert math.log2(plan.states) <= 9
    assert finish(slices.swept(plan)) == 660647962955  # OEIS A006506.
    assert sorted(variants(lambda: tree.least_fill_order(problem.sizes, problem.rows))[1]) == list(
        range(64)
    )
