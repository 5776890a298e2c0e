"""Polytopes with structure, in shuffled rows and variables, against published values."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from oracles import dot, margins, roots_a

import polycount as pc


def shuffled(A, y, seed=1):
    rng = random.Random(seed)
    order, rows = rng.sample(range(len(A[0])), len(A[0])), rng.sample(list(zip(A, y)), len(A))
    return pc.Polyhedron([[row[k] for k in order] for row, _ in rows], [b for _, b in rows])


def tableaux(shape, weight):
    """The number of each letter in each row; every partial sum has a slack variable."""
    n = len(shape)
    cells = list(itertools.combinations_with_replacement(range(n), 2))
    A = [[int(cell[side] == k) for cell in cells] for side in (0, 1) for k in range(n)]
    pairs = list(itertools.combinations(range(n), 2))
    for i, j in pairs:
        A.append([(r == i and c < j) - (r == i + 1 and c <= j) for r, c in cells])
    A = [row + [-(k == number - 2 * n) for k in range(len(pairs))] for number, row in enumerate(A)]
    return A, [*shape, *weight] + [0] * len(pairs)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("A", "y", "expected"),
    [
        (roots_a(10), range(1, 11), 6499477726),  # Tesler matrices, OEIS A008608.
        (roots_a(7), [1, 3, 6, 10, 15, 21, 28], 332972640),  # A product of Catalan numbers.
        (margins(10, 10), [2] * 20, 3930730108200),  # OEIS A000681.
        (*tableaux(range(12, -1, -2), [6] * 7), 777069),  # Eulerian oriented graphs, OEIS A007081.
    ],
    ids=["tesler", "catalan", "tables", "kostka"],
)
def test_dynamic_finds_the_structure(A, y, expected, seed, compiled):
    assert shuffled(A, list(y), seed).count(route="dynamic") == expected


def test_tesler_matrices_of_size_20(compiled):
    assert shuffled(roots_a(20), range(1, 21)).count() == 28800381656420765181010517468370560


def test_order_polytopes_by_their_ideals(backend):
    n = 12  # The zigzag order has an Euler number of linear extensions.
    rows = [f"x{k} {'<>'[k % 2]}= x{k + 1}" for k in range(n - 1)] + [
        f"0 <= x{k} <= 1" for k in range(n)
    ]
    P = pc.Polyhedron.from_constraints(", ".join(rows))
    assert P.volume(route="dynamic") == Fraction(2702765, math.factorial(n))


@pytest.mark.parametrize("seed", range(12))
def test_characters_of_tables_with_several_sums(seed, backend):
    rng = random.Random(seed)
    rows = rng.choices([2, 5], k=rng.randint(2, 4))
    columns = Counter(k % rng.randint(3, 4) for k in range(3)) + Counter(
        rng.choices(range(3), k=sum(rows) - 3)
    )
    A, y = margins(len(rows), len(columns)), [*rows, *columns.values()]
    P = shuffled(A[seed % 2 :], y[seed % 2 :], seed)
    assert P.count(route="characters") == P.count(route="cones")


def test_birkhoff_polytopes(compiled):
    B7 = shuffled(margins(7, 7), [1] * 14)
    assert B7.dilation(13).count() == 2920054336492521720572276  # OEIS A008552.
    assert B7.volume("induced_lattice") == 17832560768358341943028  # OEIS A037302.


def test_samples_from_layers_are_uniform(backend):
    A = margins(3, 4)
    bounds = [
        [b, *(s * (j == k) for j in range(12))] for k in range(12) for b, s in [(0, 1), (1, -1)]
    ]
    P = pc.Polyhedron(ieqs=bounds, eqns=[[-b, *row] for row, b in zip(A, [2, 2, 2, 2, 2, 1, 1])])
    points = list(P.integral_points(route="enumeration"))
    seen = Counter(P.sample(200 * len(points), seed=3, route="dynamic"))
    assert sorted(seen) == points
    assert sum((n - 200) ** 2 / 200 for n in seen.values()) < 3 * len(points)


@pytest.mark.parametrize("seed", range(5))
def test_the_group_settles_a_huge_knapsack(seed, backend):
    rng = random.Random(seed)
    weights, gains = rng.sample(range(5, 40), 5), rng.sample(range(5, 40), 5)
    best = max(range(5), key=lambda k: Fraction(gains[k], weights[k]))
    # Past the square of the weights, each further copy of the best item is worth taking.
    values = [0]
    for y in range(1, 2001):
        values.append(
            max([-math.inf] + [values[y - a] + c for a, c in zip(weights, gains) if a <= y])
        )
    y = 2000 + 10**30 * weights[best]
    value, point = pc.Polyhedron([weights], [y]).maximize(gains, route="branching")
    assert (value, dot(weights, point)) == (values[-1] + 10**30 * gains[best], y)
