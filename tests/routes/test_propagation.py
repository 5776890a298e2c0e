"""The search with propagation, and sets with ``!=``, against brute force and known counts."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from oracles import CountingMeter, dot, weight_of

import polycount as pc
from polycount.planning import holes
from polycount.routes.packing import Table
from polycount.routes.propagation import searches
from polycount.runs.control import Control
from polycount.runs.options import Options
from polycount.runs.race import finish


def random_problem(rng):
    """Rows, of which the last are holes, and the points."""
    n = rng.randint(3, 9)
    sizes = [rng.choice([0, 1, 1, 1, 2, 4]) for _ in range(n)]
    rows, inside = [], [rng.randint(0, size) for size in sizes]
    count, holes = rng.randint(0, 7), rng.choice([0, 0, 2, 5])
    for number in range(count + holes):
        columns = tuple(sorted(rng.sample(range(n), rng.randint(1, 3))))
        slopes = tuple(rng.choice([-3, -1, -1, 1, 1, 2]) for _ in columns)
        value = dot(slopes, [inside[k] for k in columns]) + rng.choice([0] * 9 + [1])
        below, above = (rng.choice([0, 1, 2, 50]) * (number < count) for _ in range(2))
        rows.append((columns, slopes, value - below, value + above))
    points = [
        x
        for x in itertools.product(*(range(size + 1) for size in sizes))
        if all(
            (low <= dot(slopes, [x[k] for k in columns]) <= high) == (number < count)
            for number, (columns, slopes, low, high) in enumerate(rows)
        )
    ]
    return searches.Problem(sizes, rows, holes), points


@pytest.mark.parametrize("seed", range(60))
def test_counts_sums_and_lists(seed, backend, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(Control, "meter", CountingMeter())
    rng = random.Random(seed)
    problem, points = random_problem(rng)
    assert finish(searches.total(problem)) == len(points)
    bits = rng.choice([3, 70])
    values = [[rng.randint(-(2**bits), 2**bits) for _ in range(size + 1)] for size in problem.sizes]
    tables = [Table(k, own, bits + 2) for k, own in enumerate(values) if k % 3]
    expected = sum(math.prod(own[x[k]] for k, own, _ in tables) for x in points)
    assert finish(searches.total(problem, tables)) == expected
    shifts = [0] * len(problem.sizes)
    assert sorted(finish(searches.points(problem, shifts, False, (), 10**6))) == points
    start = rng.randint(0, len(points))
    after = points[start - 1] if start else ()
    assert finish(searches.points(problem, shifts, True, after, 7)) == points[start : start + 7]


def queens(n):
    cells = list(itertools.product(range(n), repeat=2))
    lines = [[[-1, *(int(cell[a] == v) for cell in cells)] for v in range(n)] for a in (0, 1)]
    slants = [
        [1, *(-(i + sign * j == v) for i, j in cells)] for sign in (1, -1) for v in range(-n, 2 * n)
    ]
    signs = [[0, *(int(cell == own) for cell in cells)] for own in cells]
    return pc.Polyhedron(ieqs=signs + slants, eqns=lines[0] + lines[1])


def test_queens(compiled):
    assert [queens(n).count(route="propagation") for n in (4, 6, 8, 10)] == [2, 4, 92, 724]
    points = list(queens(8).integral_points())
    assert len(points) == 92 and points == sorted(set(points))
    assert queens(8).sum("x0", route="propagation") == sum(x[0] for x in points) == 4
    by_corner = queens(8).distribution("x0 + x9", route="propagation")
    assert by_corner == Counter(x[0] + x[9] for x in points)
    assert set(queens(8).sample(5, rng=1)) <= set(points)


def test_a_small_budget_only_empties_the_cache(compiled):
    rows = [((k, k + 1, k + 2), (1, 1, 1), 1, 3) for k in range(58)]
    ways = [1, 2, 4]
    while len(ways) <= 60:
        ways.append(sum(ways[-3:]))
    problem = searches.Problem([1] * 60, rows, 0)
    assert finish(searches.total(problem), Options(memory=60_000)) == ways[60]


def random_set(rng):
    """A set with many ``!=``, in either notation, and its points."""
    n, top = rng.randint(3, 4), rng.randint(2, 4)
    names = "abcd"[:n]
    rules = [f"-1 <= {name} <= {top}" for name in names]
    for _ in range(rng.randint(4, 7)):
        x, y, z = rng.choices(names, k=3)
        forms = [f"{x} != {y}", f"{x} + {y} != {z} + 1", f"2*{x} != 3*{y}", f"2*{x} != 2*{y} + 1"]
        rules.append(rng.choices(forms, [4, 2, 1, 1])[0] if x != y else f"{x} != 1")
    rules += rng.sample(["a + b <= 5", "(a < c or b = 0)", "a % 2 = 0", "(a != 2 or b != 0)"], 2)
    rng.shuffle(rules)
    text = " and ".join(rules)
    code = compile(text.replace(" = ", " == "), "rules", "eval")
    box = itertools.product(range(-1, top + 1), repeat=n)
    points = [x for x in box if eval(code, dict(zip(names, x)))]
    if rng.random() < 0.5:
        return pc.IntegerSet.from_constraints(text), points
    return pc.IntegerSet(f"{{ [{', '.join(names)}] : {text} }}"), points


@pytest.mark.parametrize("seed", range(12))
def test_sets_with_holes(seed, backend):
    pytest.importorskip("islpy")
    S, points = random_set(random.Random(seed))
    assert S.count() == S.count(route="cones") == len(points)
    assert list(S.integral_points()) == points
    factors = [Fraction(2, 3), pc.poisson(), lambda x: x + 5, 1][: len(S.variables())]
    assert S.sum("a*floor(b/2)", factors) == sum(
        x[0] * (x[1] // 2) * weight_of(factors, x) for x in points
    )
    assert S.distribution("a + 2c") == Counter(x[0] + 2 * x[2] for x in points)
    probes = list(itertools.product(range(3), repeat=len(S.variables())))[::5]
    assert [x in S for x in probes] == [x in points for x in probes]
    assert set(S.sample(9 * bool(points), rng=seed)) <= set(points)


def different(n, top, more=""):
    pytest.importorskip("islpy")
    rules = [f"1 <= x{k} <= {top}" for k in range(n)]
    rules += [f"x{i} != x{j}" for i, j in itertools.combinations(range(n), 2)]
    names = ", ".join(f"x{k}" for k in range(n))
    return pc.IntegerSet(f"{more} {{ [{names}] : {' and '.join(rules)} }}")


def test_all_different(compiled):
    assert different(11, 12).count() == math.perm(12, 11)
    assert different(5, 10**9).count() == math.perm(10**9, 5)
    assert next(different(4, 1000).integral_points()) == (1, 2, 3, 4)
    assert list(different(6, 6).integral_points()) == list(itertools.permutations(range(1, 7)))
    f = different(4, "n", "[n] ->").piecewise()
    assert [f(n) for n in range(8)] == [math.perm(n, 4) for n in range(8)]


@pytest.mark.parametrize("tries", [0, 500])
def test_draws_with_holes_follow_their_factors(tries, compiled, monkeypatch):
    monkeypatch.setattr(holes, "_MOST_TRIES", tries)
    seen = Counter(different(4, 4).sample(3000, rng=3, factors=[2, 1, 1, 1]))
    expected = {x: 3000 * 2 ** x[0] / 180 for x in itertools.permutations(range(1, 5))}
    assert set(seen) == set(expected)
    assert sum((seen[x] - e) ** 2 / e for x, e in expected.items()) < 50  # Of 23 degrees.


def test_holes_may_hide_a_pole_or_an_endless_part():
    pytest.importorskip("islpy")
    S = pc.IntegerSet.from_constraints("-2 <= x <= 2, x != 0, x != 2, x != -2, x != 7")
    assert S.sum(factors=[lambda x: Fraction(1, x * x)]) == 2
    endless = pc.IntegerSet.from_constraints("x >= 0, x != 1, x != 2, x != 3, x != 5")
    assert endless.sum(factors=["1/2"]) == 1 + Fraction(1, 16) + Fraction(1, 32)
    with pytest.raises(pc.UnboundedError):
        endless.count()
    assert (
        pc.IntegerSet("{ [x] : 0 <= x <= 9 and x != x and x != 1 and x != 2 and x != 3 }").count()
        == 0
    )
    with pytest.raises(pc.InputError, match="'y'"):
        pc.IntegerSet("{ [x] : 0 <= x <= 9 and x != 0 and x != y and x != 2 and x != 3 }")


def test_a_listing_jumps_over_long_holes(compiled, monkeypatch):
    monkeypatch.setattr(holes, "_LONGEST_RUN", 10)
    rules = "i != 0 and i != 2 and j != i and i + j != 4"
    ranges = "0 <= i <= 3 and 0 <= j <= 10^9 - 10^9 * (i mod 2) + 5"
    S = pc.IntegerSet(f"{{ [i, j] : {ranges} and {rules} }}")
    assert list(S.integral_points()) == [(1, j) for j in (0, 2, 4, 5)] + [
        (3, j) for j in (0, 2, 4, 5)
    ]
    nothing = (
        "{ [i, j] : 0 <= i < 4 and 0 <= j < 10^9 and i != 0 and i != 1 and i != 2 and i != 3 }"
    )
    assert list(pc.IntegerSet(nothing).integral_points()) == []
