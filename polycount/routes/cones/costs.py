"""What the routes expect their work to cost, in operations. These figures decide speed only."""

from __future__ import annotations

import math

from polycount.formulas.weights import Polynomial, Powers
from polycount.geometry.cone import likely_facets
from polycount.geometry.presolve import Body
from polycount.geometry.shape import Shape
from polycount.kernel import kernel_available
from polycount.runs.work import Guess, Wait, Work

SMALL_INDEX = 10**6  # Up to this determinant of the inequalities, the rays' own is not looked at.
SHORT_INDEX = 10  # Bits. Past that, a volume is summed in fractions.
MANY_BASES = 1e5  # Then residues race the fractions, since only they use threads and checkpoints.
IN_PYTHON = 50  # How many times dearer a cone with floor terms is.
# What a cone costs in Python, counted in the characters or points that could be summed instead.
CONE_IN_CHARACTERS = 60
RAY_CONE_IN_KERNEL_POINTS, RAY_CONE_IN_PYTHON_POINTS = 1500, 8
_LONG_PIECE = 1e6  # Operations.
_FEW, _LARGE_SIDE = 40, 1000  # Rows or variables; times a row's largest slope.


def pieces(index: int, dimension: int) -> float:
    """Guess what a cone costs, as a multiple of a unimodular one, by summing or by splitting."""
    if index == 1:
        return 1.0
    # A split lowers the logarithm of the index by the factor 1 - 1/d, and makes about d/2 pieces.
    depth = max(0.0, math.log(math.log(index) / math.log(500))) * dimension
    split = 60 * math.exp(min(500, depth * math.log(max(1.5, dimension / 2))))
    return min(2 + min(index, 1 << 99) / 5, split)


def has_large_sides(shape: Shape) -> bool:
    """Return whether there are few rows, of which one has a constant far above its slopes."""
    rows = shape.known_constraints
    if rows is None or max(shape.variables, len(rows.inequalities) + len(rows.equations)) > _FEW:
        return False
    for row in (*rows.equations, *rows.inequalities):
        side = abs(row[0])
        if side > _LARGE_SIDE and side > _LARGE_SIDE * max(map(abs, row[1:]), default=0):
            return True
    return False


def largest_index(body: Body) -> int:
    """Return the larger determinant of the two known vertices."""
    return max(body.tableau.index, body.farthest[0].index)


def of_weight(body: Body, weight: Polynomial, growth: int) -> float:
    """Guess a weight's lanes, each dearer by a power of the length of its series."""
    degree = max(map(sum, weight))
    divisors = sum(math.prod(e + 1 for e in exponents) for exponents in weight)
    forms = min(divisors, math.comb(len(body.system.images) + degree, degree), 1 << 99)
    return forms * (1 + degree / body.dimension) ** growth


def of_sum(body: Body, index: int, lanes: float = 1) -> Guess:
    """Guess the cost of the sum, with ``lanes`` times the primes of a count."""
    d, rows = body.dimension, len(body.system.rows)
    bits = d * math.log2(2 + int(body.spread) // d) if lanes else 0
    summing = (1 + lanes * bits / 200) * (300 + 3 * d * d) * pieces(index, d)
    wide = 30 if largest_index(body) >> 62 else 1  # Such tableaus are left to Python.
    bases = likely_facets(rows, d)
    return Guess(bases, "bases", wide * (summing + 3 * rows * d) + 2e5 / bases)


def of_fractions(body: Body) -> Guess:
    """Guess the cost of a volume in exact fractions."""
    d, rows = body.dimension, len(body.system.rows)
    each = 2000 + 10 * rows * d + 20 * d * largest_index(body).bit_length()
    return Guess(likely_facets(rows, d), "bases", each)


def announced(body: Body, guess: Guess) -> Work[None]:
    """Give the guess, and the time of one sum over characters, which cannot be paused."""
    yield guess
    d = body.dimension
    if (piece := 4 * d * min(largest_index(body), 1 << min(19, 8 + d // 2))) > _LONG_PIECE:
        yield Wait(piece)


def _terms(body: Body) -> Guess:
    """Guess the terms of the generating function, each with the cost of finding it."""
    d, rows, index = body.dimension, len(body.system.rows), largest_index(body)
    split = 1 if index == 1 else 4 * (d + 1) ** min(100, d * math.log(math.log2(index) + 1) / 3)
    return Guess(likely_facets(rows, d) * split, "terms", 1000 + 4 * d * (rows + 3 * d))


def of_values(body: Body, powers: Powers, bits: int, points: int) -> Guess:
    """Guess a sum of powers with so many bits, at so many values of q."""
    guess, blocks = _terms(body), (1 + bits / 200) * points
    each = (
        guess.each * (1 + blocks / 500)
        + blocks * 8 * (body.dimension + 4) * (1 + powers.degree) ** 2
    )
    return guess._replace(each=each * len(powers.factors) + of_lanes(bits, points) / guess.amount)


def of_lanes(bits: int, points: int) -> float:
    """Guess the operations in Python for the lanes of that sum."""
    return (2 + bits / 50) * (2000 * points + 30_000)


def of_exact_values(body: Body, powers: Powers, bits: int) -> Guess:
    """Guess the same sum in exact numbers, which hardly gains from the kernel."""
    guess = _terms(body)
    each = (body.dimension + 4) * (5000 + bits**1.3 / 3) * (1 + powers.degree) ** 2
    return guess._replace(each=each * len(powers.factors) / (1 if kernel_available() else 100))
