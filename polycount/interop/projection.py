"""
Existential quantifiers that need no search: the exact steps of Pugh's Omega test.

A variable goes by Fourier and Motzkin's elimination if its bounds on one side are integers. They
are if its slope is 1, or once they are rounded, which takes a floor of the symbols that stay.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from polycount.exact.floors import Condition, Region, Symbol, arguments, terms_of
from polycount.exact.numbers import Row, Rows
from polycount.formulas.conditions import as_rows, columns
from polycount.formulas.substitution import Substitution
from polycount.geometry.reduction import reduced

_MOST_PAIRS = 30  # Of a lower and an upper bound.
_MOST_VARIABLES = 20


class TooHard(Exception):
    """The set is left to isl."""


def _stays(symbol: Symbol, count: int) -> bool:
    if type(symbol) is int:
        return symbol < count
    return all(_stays(inner, count) for inner in arguments(symbol))


def _without(row: Row, column: int) -> Row:
    return *row[:column], 0, *row[column + 1 :]


def _easiest(rows: Rows, first: int) -> tuple[int, int]:
    """Choose a column, and the sign of the rows that give it a value."""
    choices = []
    for column, sign in itertools.product(range(first, len(rows[0])), (1, -1)):
        slopes = [sign * row[column] for row in rows if row[column]]
        pairs = sum(a > 0 for a in slopes) * sum(a < 0 for a in slopes)
        rounded = [row for row in rows if sign * row[column] > 1] if pairs else []
        holds_others = any(any(_without(row, column)[first:]) for row in rounded)
        if slopes and pairs <= _MOST_PAIRS and not holds_others:
            choices.append((len(rounded), pairs, column, sign))
    if not choices:
        raise TooHard
    return min(choices)[2:]


def _paired(symbols: Sequence[Symbol], near: Row, far: Row, column: int) -> Condition:
    """Return the condition for an integer to lie between two opposite bounds."""
    a, b = abs(near[column]), abs(far[column])
    near, far = _without(near, column), _without(far, column)
    if a == 1 or b == 1:
        return Condition.of_row(symbols, [a * v + b * w for v, w in zip(far, near)])
    bound, shift = Substitution.rounded(terms_of(symbols, near[1:]), near[0], a)
    terms = [*terms_of(symbols, far[1:]), *[(symbol, b * slope) for symbol, slope in bound]]
    return Condition(*Substitution({}).linear(terms, far[0] + b * shift))


def _eliminated(symbols: Sequence[Symbol], rows: Rows, column: int, sign: int) -> list[Condition]:
    """Put each bound of one side into those of the other."""
    near = [row for row in rows if sign * row[column] > 0]
    far = [row for row in rows if sign * row[column] < 0]
    others = [Condition.of_row(symbols, row) for row in rows if not row[column]]
    return others + [_paired(symbols, one, other, column) for one in near for other in far]


def of_projection(
    symbols: Sequence[Symbol], width: int, rows: Rows, equations: Rows, count: int
) -> Region | None:
    """Quantify away the columns after some symbols, which use so many parameters."""
    if (found := reduced(symbols, width, rows, equations)) is None:
        return None
    first = len(found.symbols) + 1
    if found.width - first > _MOST_VARIABLES:
        raise TooHard
    every = (*found.symbols, *range(count, count + found.width - first))
    if any(any(row[first:]) for row in found.rows):
        rest = _eliminated(every, found.rows, *_easiest(found.rows, first))
        return projected((*found.equations, *rest), count)
    return (*found.equations, *[Condition.of_row(every, row) for row in found.rows])


def projected(region: Region, count: int) -> Region | None:
    """Quantify away all parameters but the first so many; ``None`` if nothing is left."""
    every = columns(region)
    outer = [symbol for symbol in every if _stays(symbol, count)]
    if len(outer) == len(every):
        return region
    order = outer + [symbol for symbol in every if symbol not in outer]
    return of_projection(outer, len(order) + 1, *as_rows(region, order), count)
