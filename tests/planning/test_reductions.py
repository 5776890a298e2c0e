"""Slacks as variables, mirrors, and volumes in fractions."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from oracles import boxed_points, change_ways, dot, in_hull, power_sum

import polycount as pc
from polycount.planning import mirrors, slacks
from polycount.planning.options import PLAIN
from polycount.routes.cones import volumes
from polycount.routes.questions import Count, Volume
from polycount.routes.simplices import descent
from polycount.runs.race import finish
from polycount.runs.work import NotApplicable, Rivals


def answers(method, question):
    """What each way of a reduction gives, if it applies."""
    try:
        found = finish(method.starts[type(question)](question), PLAIN)
        return [finish(way, PLAIN) for way in found.ways] if isinstance(found, Rivals) else [found]
    except NotApplicable:
        return []


def ordered_parts(rng):
    """Parts that each lie above some later ones, under a total; and the points."""
    n, top = rng.randint(5, 6), rng.randint(2, 3)
    units = [[int(j == k) for j in range(n)] for k in range(n)]
    ieqs = [[1, *unit] for unit in units] + [[top, *(-v for v in unit)] for unit in units]
    for k in range(n - 1):
        row = [rng.choice([0, 0, 0, -1, 1]), *units[k]]
        for j in rng.sample(range(k + 1, n), 1 + (k < n - 2 and rng.random() < 0.2)):
            row[j + 1] = rng.choice([-1] * 8 + [-2, 1])
        ieqs.append(row)
    total = [rng.randint(0, 9), *(-rng.choice([1, 1, 2]) for _ in range(n))]
    ieqs, eqns = (ieqs, [total]) if rng.random() < 0.5 else ([*ieqs, total], [])
    return pc.Polyhedron(ieqs=ieqs, eqns=eqns), boxed_points([-1] * n, [top] * n, ieqs, eqns)


def test_slacks_against_brute_force(compiled):
    served = 0
    for seed in range(50):
        P, points = ordered_parts(random.Random(seed))
        found = answers(slacks.SLACKS, Count(P._shape()))
        assert found in ([], [len(points)]), seed
        if found:
            served += 1
            z = [Fraction(k + 2, 3) for k in range(P.ambient_dim())]
            factors = [slacks.Factor(v, degrees=(k,)) for k, v in enumerate(z, 1)]
            (totals,) = answers(slacks.SLACKS, slacks.Weighted(P._shape(), factors))
            expected = Counter()
            for x in points:
                expected[dot(x, range(1, 9))] += power_sum([x], z)
            assert totals == expected, seed
    assert served > 15


def test_partitions_as_ordered_parts(compiled):
    def partitions(total, parts):
        rules = [f"x{k} >= x{k + 1}" for k in range(parts - 1)]
        rules += [f"x{parts - 1} >= 0", " + ".join(f"x{k}" for k in range(parts)) + f" = {total}"]
        return pc.Polyhedron.from_constraints(", ".join(rules))

    assert partitions(200, 200).count() == 3972999029388  # MacMahon's value.
    assert partitions(9000, 12).count() == change_ways(range(1, 13), 9000)[-1]


def mirrored_rows(rng):
    n = 4
    centre = [rng.randint(-1, 1) for _ in range(n)]
    signs = list(itertools.product(*[(1, -1)] * 3, rng.choice([(1, -1), (1,)])))
    ieqs = [[1, 0, 0, 0, 1], [1, 0, 0, 0, -1]]
    for _ in range(2):
        slopes, bound = [*rng.choices([1, 2, 3], k=3), 1], rng.randint(0, 3)
        for own in signs:
            row = [a * sign for a, sign in zip(slopes, own)]
            ieqs.append([bound + dot(row, centre), *(-a for a in row)])
    if rng.random() < 0.2:
        ieqs[-1][0] -= 1  # One row spoils the mirrors.
    return ieqs, boxed_points([-6] * 3 + [-1], [6] * 3 + [1], ieqs, [])


def test_mirrors_against_brute_force(compiled):
    served = Counter()
    for seed in range(20):
        ieqs, points = mirrored_rows(random.Random(seed))
        P = pc.Polyhedron(ieqs=ieqs)
        counts = answers(mirrors.MIRRORS, Count(P._shape()))
        assert counts in ([], [len(points)] * 2), seed
        volume = [own.value for own in answers(mirrors.MIRRORS, Volume(P._shape()))]
        assert volume in ([], [P.volume(route="cones")]), seed
        served.update(count=bool(counts), volume=bool(volume))
    assert min(served.values()) > 4


@pytest.mark.parametrize("seed", range(3))
def test_mirrored_points(seed, compiled):
    rng = random.Random(seed)
    axes = [[Fraction(rng.randint(1, 5), 2) * (j == k) for j in range(3)] for k in range(3)]
    heights = rng.choices(range(3), k=3)
    corners = [[*(sign * v for v in axis), h] for axis, h in zip(axes, heights) for sign in (1, -1)]
    shape = pc.Polyhedron(vertices=corners)._shape()
    assert answers(mirrors.MIRRORS, Count(shape)) == [len(in_hull(corners))] * 2


def test_cross_polytopes(compiled):
    def delannoy(d, t):
        return sum(2**k * math.comb(d, k) * math.comb(t, k) for k in range(d + 1))

    cross = pc.polytopes.cross_polytope(25)
    assert [cross.dilation(t).count() for t in (7, 10**12)] == [
        delannoy(25, t) for t in (7, 10**12)
    ]
    ball = pc.Polyhedron.from_constraints(" + ".join(f"|x{k} - {k}|" for k in range(10)) + " <= 9")
    assert (ball.count(), ball.volume()) == (delannoy(10, 9), Fraction(18**10, math.factorial(10)))
    with pytest.raises(pc.UnboundedError):
        pc.Polyhedron.from_constraints("|a| + |b| + |c| + |d| <= e").count()


@pytest.mark.parametrize("seed", range(12))
def test_volumes_in_fractions(seed, variants):
    rng, d = random.Random(seed), 2 + seed % 3
    size = 10 ** rng.choice([0, 2, 8, 25])
    ieqs = [[3, *(sign * (j == k) for j in range(d))] for k in range(d) for sign in (1, -1)]
    ieqs += [[size, *(rng.randint(-size, size) for _ in range(d))] for _ in range(3)]
    eqns = [[-1, *(2 * rng.randint(1, 4) for _ in range(d))]] * (seed % 4 == 3)
    P = pc.Polyhedron(ieqs=ieqs, eqns=eqns)
    found = variants(lambda: finish(volumes.volume(P._shape().body())))
    assert Fraction(int(found.numerator), int(found.denominator)) == P.volume(route="simplices") > 0


@pytest.mark.parametrize("seed", range(24))
def test_descent_against_cones(seed, variants):
    rng, d = random.Random(seed), 2 + seed % 4
    corners = [rng.choices([0, 1, 1, 2][: 2 + seed % 3], k=d) for _ in range(rng.randint(0, 9))]
    units = [[int(j == k) for j in range(d)] for k in range(d + 1)]
    P = pc.Polyhedron(vertices=corners + units)
    walls = [*P.inequalities_list(), [9, *[1] * d], P.inequalities_list()[0]]
    points = [(1, *vertex) for vertex in P.vertices()]
    found = variants(lambda: finish(descent.normalised_volume(points, walls)))
    assert found == P.volume("induced_lattice", route="cones")


@pytest.mark.parametrize("slopes, side", [("2,1,1,1,1,1,1,1,2", 3), ("4,2,2,2,2,2,2,2,4", 8)])
def test_descent_under_an_equation(slopes, side, backend):
    equation = " + ".join(f"{a}*x{k}" for k, a in enumerate(slopes.split(",")))
    box = ", ".join(f"0 <= x{k} <= 1" for k in range(9))
    P = pc.Polyhedron.from_constraints(f"{box}, {equation} = {side}, x0 + x1 + x2 <= 2")
    (found,) = answers(descent.DESCENT, Volume(P._shape()))
    assert found == (P.volume("induced_lattice", route="cones") / math.factorial(8), 8)


def test_descent_on_metrics(compiled):
    pairs, rows = list(itertools.combinations(range(5), 2)), []
    for triangle in itertools.combinations(range(5), 3):
        sides = list(itertools.combinations(triangle, 2))
        rows.append([2, *(-(pair in sides) for pair in pairs)])
        rows += [[0, *((pair in sides) - 2 * (pair == side) for pair in pairs)] for side in sides]
    (found,) = answers(descent.DESCENT, Volume(pc.Polyhedron(ieqs=rows)._shape()))
    assert found == (Fraction(4, 1701), 10)  # As Deza, Deza and Fukuda found.
