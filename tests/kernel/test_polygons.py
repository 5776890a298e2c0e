"""The small search where it counts polygons at once, and where it changes the basis first."""

import itertools
import math
import random

import pytest
from oracles import dot, times, unimodular

import polycount as pc
from polycount.kernel import search


def small_count(rows):
    return search.small_search(rows, [], len(rows[0]) - 1, False, False, 60_000)


def by_lines(rows, reach):
    """Count along the last coordinate, for each value of the others."""
    total = 0
    for x in itertools.product(*(range(-r, r + 1) for r in reach)):
        slacks = [(dot(row, (1, *x)), row[-1]) for row in rows]
        if all(slack >= 0 for slack, a in slacks if not a):
            low = max(-(slack // a) for slack, a in slacks if a > 0)
            total += max(0, min(slack // -a for slack, a in slacks if a < 0) - low + 1)
    return total


@pytest.mark.parametrize("seed", range(30))
def test_polygons_and_their_stacks(seed, compiled):
    rng = random.Random(seed)
    for reach in [400], [400], [2, 200]:
        d, size = len(reach) + 1, rng.choice([3, 40, 10**4])
        rows = [
            [r, *(sign * (j == k) for j in range(d))]
            for k, r in enumerate([*reach, 10**5])
            for sign in (1, -1)
        ]
        for _ in range(rng.randint(1, 5)):
            row = [rng.randint(-20, 300) * size, *(rng.randint(-size, size) for _ in range(d))]
            thin = [rng.randint(0, size) - row[0], *(-a for a in row[1:])]
            rows += [row, thin][: 1 + (rng.random() < 0.2)]
        assert small_count(rows) == by_lines(rows, reach)


def test_a_large_triangle_by_picks_theorem(compiled):
    a, b = 2**29 + 3, 3**17
    boundary = a + b + math.gcd(a, b)
    assert small_count([[0, 1, 0], [0, 0, 1], [a * b, -b, -a]]) == (a * b + boundary) // 2 + 1


@pytest.mark.parametrize("seed", range(8))
def test_a_skewed_simplex(seed, compiled):
    change = unimodular(random.Random(seed), 4, 8)
    normals = times([*([int(j == k) for j in range(4)] for k in range(4)), [-1] * 4], change)
    rows = [[12 * (k == 4), *normal] for k, normal in enumerate(normals)]
    assert small_count(rows) == pc.Polyhedron(ieqs=rows).count(route="cones") == math.comb(16, 4)
