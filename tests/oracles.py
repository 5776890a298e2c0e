"""Random problems with their lattice points, found by brute force and without polycount."""

import itertools
import math
import random
from fractions import Fraction

import sympy

import polycount as pc


def dot(a, b):
    return sum(x * y for x, y in zip(a, b))


def solutions(A, y, bound=None):
    """The x >= 0 with Ax = y, sorted; without a bound on sum(x), the first row must be positive."""
    n = len(A[0])
    weights, budget = ([1] * n, bound) if bound is not None else (A[0], y[0])

    def extend(x, left):
        if len(x) == n:
            if all(dot(row, x) == b for row, b in zip(A, y)):
                yield x
            return
        for value in range(left // weights[len(x)] + 1):
            yield from extend((*x, value), left - value * weights[len(x)])

    return list(extend((), budget)) if budget >= 0 else []


def in_box(ieqs, eqns, dimension, radius):
    return [
        x
        for x in itertools.product(range(-radius, radius + 1), repeat=dimension)
        if all(dot(row, (1, *x)) >= 0 for row in ieqs)
        and not any(dot(row, (1, *x)) for row in eqns)
    ]


def in_hull(vertices):
    """By Caratheodory: a point of the hull lies in a simplex of affinely independent vertices."""
    lifted = sympy.Matrix([[1, *v] for v in vertices]).T
    rank, tests = lifted.rank(), []
    for chosen in itertools.combinations(range(len(vertices)), rank):
        simplex = lifted[:, list(chosen)]
        if simplex.rank() == rank:
            weights = (simplex.T * simplex).inv() * simplex.T
            off_span = simplex * weights - sympy.eye(lifted.rows)
            tests.append(
                [[[Fraction(v.p, v.q) for v in r] for r in m.tolist()] for m in (weights, off_span)]
            )
    ranges = [range(math.ceil(min(c)), math.floor(max(c)) + 1) for c in zip(*vertices)]
    return [
        x
        for x in itertools.product(*ranges)
        if any(
            all(dot(r, (1, *x)) >= 0 for r in weights) and not any(dot(r, (1, *x)) for r in off)
            for weights, off in tests
        )
    ]


def random_matrix(rng, rows=3, columns=5, size=3):
    """A matrix whose first row is positive; it may have dependent rows and repeated columns."""
    m = rng.randint(1, rows)
    n = rng.randint(m, columns)
    A = [[rng.randint(1, size) for _ in range(n)]]
    A += [[rng.randint(-size + 1, size) for _ in range(n)] for _ in range(m - 1)]
    if rng.random() < 0.2:
        A.append([a - 2 * b for a, b in zip(A[0], A[-1])])
    if rng.random() < 0.2 and n > 1:
        A = [[*row[:-1], row[0]] for row in A]
    return A


def random_side(rng, A, size=3):
    """A y inside, on a wall or on the boundary; sometimes outside, or off the lattice."""
    x = [rng.choice([0, rng.randint(0, size)]) for _ in A[0]]
    y = [dot(row, x) for row in A]
    if rng.random() < 0.25:
        y[rng.randrange(len(y))] += rng.choice([-1, 1])
    return y


def random_rows(rng):
    d, radius = rng.randint(1, 4), rng.randint(1, 3)
    ieqs = [
        [Fraction(rng.randint(0, 2 * radius), 2), *(s * (j == k) for j in range(d))]
        for k in range(d)
        for s in (1, -1)
    ]
    ieqs += [
        [rng.randint(-1, 9), *(rng.randint(-5, 5) for _ in range(d))]
        for _ in range(rng.randint(0, 3))
    ]
    if rng.random() < 0.2:
        ieqs.append([-v for v in ieqs[-1]])
    eqns = [[rng.randint(-2, 2) for _ in range(d + 1)] for _ in range(rng.random() < 0.3)]
    rng.shuffle(ieqs)
    return ieqs, eqns, d, radius


def random_polytope(seed):
    """A polytope given in each of the three ways in turn, with its sorted lattice points."""
    rng = random.Random(seed)
    if seed % 3 == 0:
        A = random_matrix(rng)
        y = random_side(rng, A)
        return pc.Polyhedron(A, y), solutions(A, y)
    if seed % 3 == 1:
        ieqs, eqns, d, radius = random_rows(rng)
        return pc.Polyhedron(ieqs=ieqs, eqns=eqns), in_box(ieqs, eqns, d, radius)
    d, denominator = rng.randint(1, 3), rng.choice([1, 1, 2, 3])
    vertices = [
        [Fraction(rng.randint(-3 * denominator, 3 * denominator), denominator) for _ in range(d)]
        for _ in range(rng.randint(1, d + 2))
    ]
    return pc.Polyhedron(vertices=vertices), in_hull(vertices)


def unimodular(rng, size, bits):
    """A matrix of determinant 1 whose entries have about so many bits."""
    M = [[int(i == j) for j in range(size)] for i in range(size)]
    while size > 1 and max(abs(v) for row in M for v in row).bit_length() < bits:
        i, j = rng.sample(range(size), 2)
        k = rng.choice([-2, -1, 1, 2])
        M[i] = [a + k * b for a, b in zip(M[i], M[j])]
    return M


def times(A, B):
    return [[dot(row, column) for column in zip(*B)] for row in A]


def power_sum(points, z):
    return sum(math.prod(Fraction(v) ** k for v, k in zip(z, x)) for x in points)


def change_ways(coins, total):
    ways = [1] + [0] * total
    for coin in coins:
        for amount in range(coin, total + 1):
            ways[amount] += ways[amount - coin]
    return ways


def margins(rows, columns):
    """The matrix of row and column sums of a table, dependent rows included."""
    cells = list(itertools.product(range(rows), range(columns)))
    return [[int(i == r) for i, _ in cells] for r in range(rows)] + [
        [int(j == c) for _, j in cells] for c in range(columns)
    ]


def roots_a(rank):
    """The positive roots of type A, in the basis of simple roots."""
    spans = [(i, j) for i in range(rank) for j in range(i, rank)]
    return [[int(i <= k <= j) for i, j in spans] for k in range(rank)]


def roots_bd(rank, short):
    """The positive roots of type B, or without the short ones of type D."""
    unit = [[int(i == j) for j in range(rank)] for i in range(rank)]
    pairs = itertools.combinations(unit, 2)
    roots = [[a + s * b for a, b in zip(u, v)] for u, v in pairs for s in (1, -1)] + unit * short
    return [list(row) for row in zip(*roots)]
