"""
Sums of polynomials over nested loops, one variable at a time, by Faulhaber's formula.

The cones need a form for each divisor of a monomial, so they are slow for high degrees.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly

from polycount.exact.floors import Symbol, floor_of, reduced_floor
from polycount.exact.numbers import Row, Rows, Vector
from polycount.formulas import closed
from polycount.formulas.closed import Part
from polycount.formulas.substitution import with_distinct_symbols
from polycount.formulas.weights import Polynomial
from polycount.geometry.tightening import row_gap, tightened

_MOST_PIECES, _MOST_FLOORS = 64, 4

_Pieces: TypeAlias = list[tuple[Rows, fmpq_mpoly]]


class _NoNest(Exception):
    """The sum is left to the cones."""


def _up_to(polynomial: fmpq_mpoly, variable: int) -> fmpq_mpoly:
    """Return a polynomial that grows by the given one's value at each step of a variable."""
    total, derivative, order = polynomial.integral(variable) + polynomial / 2, polynomial, 1
    while derivative := derivative.derivative(variable):
        order += 1
        if order % 2 == 0:
            total += derivative * (fmpq.bernoulli(order) / math.factorial(order))
    return total


def _wins(bounds: Rows, place: int, column: int) -> list[Row]:
    """Return the rows for one bound to be the first of the tightest."""
    gaps = enumerate(row_gap(bounds[place], other, column) for other in bounds)
    return [(gap[0] - (k < place), *gap[1:]) for k, gap in gaps if k != place]


class _Nest:
    """Its polynomials are in the columns of the rows, and then in floors of the symbols."""

    def __init__(self, size: int, width: int) -> None:
        self._size, self._width = size, width
        self._units = closed.ring(width - 1 + _MOST_FLOORS)[1]
        self.floors: dict[Vector, fmpq_mpoly] = {}

    def _bounds(self, rows: Rows, column: int) -> tuple[Rows, Rows] | None:
        """Return a variable's bounds, if the symbols alone round them and choose among them."""
        sides = [[row for row in rows if sign * row[column] > 0] for sign in (1, -1)]
        for side in sides:
            others = {(*row[self._size : column], *row[column + 1 :]) for row in side}
            if len(others) != 1 or (any(*others) and any(abs(row[column]) > 1 for row in side)):
                return None
        return sides[0], sides[1]

    def _at(self, polynomial: fmpq_mpoly, bound: Row, column: int) -> fmpq_mpoly:
        """Put in the last integer that a bound allows."""
        units, way = self._units, -1 if bound[column] > 0 else 1
        whole, sign, floor = [*bound[:column], 0, *bound[column + 1 :]], 0, Vector()
        if abs(bound[column]) > 1:
            whole, sign, floor = reduced_floor(bound[: self._size], abs(bound[column]))
        if not (sign or any(whole[1:])):
            return polynomial.subs({column - 1: way * whole[0]})
        form = sum([unit * (way * a) for unit, a in zip(units, whole) if a])
        if sign and floor not in self.floors:
            if len(self.floors) == _MOST_FLOORS:
                raise _NoNest
            self.floors[floor] = units[self._width + len(self.floors)]
        if sign:
            form += self.floors[floor] * (way * sign)
        return polynomial.compose(*units[1:column], form, *units[column + 1 :])

    def summed(self, rows: Rows, left: Row, polynomial: fmpq_mpoly) -> _Pieces:
        """Sum over the columns that are ``left``."""
        if not left:
            return [(rows, polynomial)]
        choices = [(column, own) for column in left if (own := self._bounds(rows, column))]
        if not choices:
            raise _NoNest
        column, (lows, highs) = min(choices, key=lambda choice: math.prod(map(len, choice[1])))
        total, pieces = _up_to(polynomial, column - 1), _Pieces()
        before = total - polynomial
        outer = [row for row in rows if not row[column]]
        for (i, low), (j, high) in itertools.product(enumerate(lows), enumerate(highs)):
            new = [row_gap(low, high, column), *_wins(lows, i, column), *_wins(highs, j, column)]
            if found := tightened(outer + new, self._width):
                inner = self._at(total, high, column) - self._at(before, low, column)
                pieces += self.summed(found[0], [k for k in left if k != column], inner)
            if len(pieces) > _MOST_PIECES:
                raise _NoNest
        return pieces


def summed(
    symbols: Sequence[Symbol], width: int, rows: Rows, weight: Polynomial
) -> list[tuple[Rows, Part]] | None:
    """Return the sum on disjoint pieces, with rows in the symbols; ``None`` if it is no nest."""
    size, spare = len(symbols) + 1, (0,) * _MOST_FLOORS
    start = closed.part_of({e + spare: c for e, c in weight.items()}, range(width - 1 + len(spare)))
    nest = _Nest(size, width)
    try:
        pieces = nest.summed(rows, range(size, width), start.polynomial)
    except _NoNest:
        return None
    every = (*symbols, *[floor_of(symbols, floor) for floor in nest.floors])
    context, (one, *units) = closed.ring(len(every))
    images = [*units[: size - 1], *[one] * (width - size), *units[size - 1 :], *[one] * len(spare)]
    images = images[: len(start.symbols)]
    parts = (Part(total.compose(*images, ctx=context), every) for _, total in pieces)
    regions = ([row[:size] for row in own] for own, _ in pieces)
    return list(zip(regions, map(with_distinct_symbols, parts)))
