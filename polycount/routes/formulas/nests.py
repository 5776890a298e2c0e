"""
Sums of polynomials over loops with unit steps, one variable at a time, by Faulhaber's formula.

The cones need a form for each divisor of a monomial, so they are slow for high degrees.
"""

from __future__ import annotations

import itertools
import math

from flint import fmpq, fmpq_mpoly

from polycount.exact.numbers import Row, Rows, added, negated
from polycount.formulas import closed
from polycount.geometry.tightening import tightened

_MOST_PIECES = 64


def _up_to(polynomial: fmpq_mpoly, variable: int) -> fmpq_mpoly:
    """Return a polynomial that grows by the given one's value at each step of a variable."""
    total, derivative, order = polynomial.integral(variable) + polynomial / 2, polynomial, 1
    while derivative := derivative.derivative(variable):
        order += 1
        if order % 2 == 0:
            total += derivative * (fmpq.bernoulli(order) / math.factorial(order))
    return total


def _at(polynomial: fmpq_mpoly, column: int, bound: Row) -> fmpq_mpoly:
    if not any(bound[1:]):
        return polynomial.subs({column - 1: bound[0]})
    units = closed.ring(len(bound) - 1)[1]
    form = sum([unit * a for unit, a in zip(units, bound) if a])
    return polynomial.compose(*units[1:column], form, *units[column + 1 :])


def _bounds(rows: Rows, column: int, size: int) -> tuple[list[Row], list[Row]] | None:
    """Return a variable's bounds, if they are linear and the symbols tell which of them holds."""
    if any(abs(row[column]) > 1 for row in rows):
        return None
    cleared = [(row[column], (*row[:column], 0, *row[column + 1 :])) for row in rows]
    lows: list[Row] = [negated(row) for sign, row in cleared if sign > 0]
    highs: list[Row] = [row for sign, row in cleared if sign < 0]
    alike = all(len({row[size:] for row in own}) == 1 for own in (lows, highs))
    return (lows, highs) if alike else None


def _wins(bounds: list[Row], place: int, sign: int) -> list[Row]:
    """Return the rows for one bound to be the first of the tightest."""
    gaps = (added(bounds[place], other, -1) for other in bounds)
    return [
        (sign * gap[0] - (k < place), *(sign * v for v in gap[1:]))
        for k, gap in enumerate(gaps)
        if k != place
    ]


def summed(
    rows: Rows, size: int, left: Row, polynomial: fmpq_mpoly
) -> list[tuple[Rows, fmpq_mpoly]] | None:
    """Sum over the columns that are ``left``. Return disjoint pieces, or ``None`` if it cannot."""
    if not left:
        return [(rows, polynomial)]
    choices = [(column, own) for column in left if (own := _bounds(rows, column, size))]
    if not choices:
        return None
    column, (lows, highs) = min(choices, key=lambda choice: math.prod(map(len, choice[1])))
    width, pieces = len(rows[0]), list[tuple[Rows, fmpq_mpoly]]()
    total = _up_to(polynomial, column - 1)
    for (i, low), (j, high) in itertools.product(enumerate(lows), enumerate(highs)):
        new = [added(high, low, -1), *_wins(lows, i, 1), *_wins(highs, j, -1)]
        if (found := tightened([*(row for row in rows if not row[column]), *new], width)) is None:
            continue
        inner = _at(total, column, high) - _at(total - polynomial, column, low)
        more = summed(found[0], size, [k for k in left if k != column], inner)
        if more is None or len(pieces := pieces + more) > _MOST_PIECES:
            return None
    return pieces
