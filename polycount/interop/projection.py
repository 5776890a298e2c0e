"""
Existential quantifiers that need no search: the exact steps of Pugh's Omega test.

A variable goes by Fourier and Motzkin's elimination if its bounds on one side are integers. They
are if its slope is 1, or once they are rounded, which takes a floor of the symbols that stay.
"""

from __future__ import annotations

from collections.abc import Sequence

from polycount.exact.floors import Condition, Floor, Region, Symbol, arguments, terms_of
from polycount.exact.numbers import Rows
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


def _easiest(rows: Rows, first: int) -> tuple[int, int]:
    """Choose a column, and the sign of the rows that give it a value."""
    choices = []
    for column in range(first, len(rows[0])):
        used = [row for row in rows if row[column]]
        for sign in (1, -1):
            near = [row for row in used if sign * row[column] > 0]
            steep = [row for row in near if sign * row[column] > 1]
            pairs = len(near) * (len(used) - len(near))
            alone = not any(any(row[first:column] + row[column + 1 :]) for row in map(tuple, steep))
            if used and pairs <= _MOST_PAIRS and (alone or not pairs):
                choices.append((len(steep) if pairs else 0, pairs, column, sign))
    if not choices:
        raise TooHard
    return min(choices)[2:]


def _eliminated(symbols: tuple[Symbol, ...], rows: Rows, column: int, sign: int) -> list[Condition]:
    """Put each bound of one side into those of the other."""
    found = [Condition(terms_of(symbols, row[1:]), row[0]) for row in rows if not row[column]]
    far = [row for row in rows if sign * row[column] < 0]
    for near in (row for row in rows if sign * row[column] > 0):
        rest = [*near[:column], 0, *near[column + 1 :]]
        bound = Floor(terms_of(symbols, rest[1:]), rest[0], abs(near[column]))
        for row in far:
            slope, own = abs(row[column]), [*row[:column], 0, *row[column + 1 :]]
            if bound.modulus > 1 and slope > 1:
                terms, constant = Substitution.rounded(*bound)
                terms = (*terms_of(symbols, own[1:]), *[(s, slope * a) for s, a in terms])
                found.append(Condition(*Substitution({}).linear(terms, own[0] + slope * constant)))
            else:
                total = [bound.modulus * a + slope * b for a, b in zip(own, rest)]
                found.append(Condition(terms_of(symbols, total[1:]), total[0]))
    return found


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
    return (*found.equations, *[Condition(terms_of(every, row[1:]), row[0]) for row in found.rows])


def projected(region: Region, count: int) -> Region | None:
    """Quantify away all parameters but the first so many; ``None`` if nothing is left."""
    every = columns(region)
    outer = [symbol for symbol in every if _stays(symbol, count)]
    if len(outer) == len(every):
        return region
    order = outer + [symbol for symbol in every if symbol not in outer]
    return of_projection(outer, len(order) + 1, *as_rows(region, order), count)
