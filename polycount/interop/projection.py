"""
Existential quantifiers that need no search: the exact steps of Pugh's Omega test.

A variable goes by Fourier and Motzkin's elimination if an integer lies between any two of its
bounds that are in order. So it is if one has the slope 1, or if they are always far apart. Else one
is rounded first, which takes a floor of the symbols that stay.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from polycount.exact.floors import Condition, Region, Symbol, arguments
from polycount.exact.numbers import Row, Rows, negated
from polycount.formulas.conditions import as_rows, columns
from polycount.geometry.reduction import reduced
from polycount.geometry.tightening import extents

_MOST_PAIRS = 30  # Of a lower and an upper bound.
_MOST_STEPS = 20


class TooHard(Exception):
    """The set is left to isl."""


def _stays(symbol: Symbol, count: int) -> bool:
    if type(symbol) is int:
        return symbol < count
    return all(_stays(inner, count) for inner in arguments(symbol))


def _eliminated(rows: Rows, column: int, first: int) -> Rows | None:
    """Pair a variable's bounds. Each that must be rounded adds a column, for its floor."""
    lows = [row for row in rows if row[column] > 0]
    highs = [row for row in rows if row[column] < 0]
    pairs = list(itertools.product(lows, highs))
    steep = [(low, high) for low, high in pairs if low[column] > 1 and high[column] < -1]
    gaps = [_paired(*pair, column) for pair in steep]
    ranges = extents(rows, gaps, len(rows[0])) if steep else None
    rounded: list[Row] = []
    for (low, high), (least, _) in zip(steep, ranges or ()):
        is_wide = least is not None and least >= (low[column] - 1) * (-high[column] - 1)
        if not (is_wide or low in rounded or high in rounded):
            alone = [row for row in (low, high) if sum(map(bool, row[first:])) == 1]
            if not alone:
                return None
            rounded.append(min(alone, key=lambda row: abs(row[column])))
    kept = [row for row in rows if not row[column]]
    if not rounded:
        return kept + [_paired(low, high, column) for low, high in pairs]
    zeros, whole = (0,) * len(rounded), {}
    kept = [(*row, *zeros) for row in kept]
    for k, row in enumerate(rounded, len(rows[0])):
        above, bound = [*row, *zeros], [0] * (len(row) + len(zeros))
        above[column], above[k] = 0, -abs(row[column])
        bound[column], bound[k] = row[column] // abs(row[column]), 1
        kept += [above, (abs(row[column]) - 1 - above[0], *negated(above[1:]))]
        whole[row] = bound
    bounds = ([whole.get(row, (*row, *zeros)) for row in pair] for pair in pairs)
    return kept + [_paired(low, high, column) for low, high in bounds]


def _paired(low: Row, high: Row, column: int) -> Row:
    a, b = low[column], -high[column]
    return [b * v + a * w for v, w in zip(low, high)]


def _easiest_first(rows: Rows, first: int) -> list[int]:
    """Order the variables by their pairs of bounds: few steep ones, and then few at all."""
    costs = {}
    for k, column in enumerate(list(zip(*rows))[first:], first):
        lows, highs = [a for a in column if a > 0], [a for a in column if a < 0]
        if (lows or highs) and (pairs := len(lows) * len(highs)) <= _MOST_PAIRS:
            costs[k] = (len(lows) - lows.count(1)) * (len(highs) - highs.count(-1)), pairs
    return sorted(costs, key=costs.__getitem__)


def of_projection(
    symbols: Sequence[Symbol], width: int, rows: Rows, equations: Rows
) -> Region | None:
    """Quantify away the columns after some symbols."""
    conditions: Region = ()
    for _ in range(_MOST_STEPS):
        if (found := reduced(symbols, width, rows, equations)) is None:
            return None
        symbols, first = found.symbols, len(found.symbols) + 1
        conditions += found.equations
        if not any(any(row[first:]) for row in found.rows):
            return (*conditions, *[Condition.of_row(symbols, row) for row in found.rows])
        tries = (_eliminated(found.rows, k, first) for k in _easiest_first(found.rows, first))
        if (rest := next((own for own in tries if own is not None), None)) is None:
            break
        rows, equations, width = rest, (), len(rest[0]) if rest else first
    raise TooHard


def projected(region: Region, count: int) -> Region | None:
    """Quantify away all parameters but the first so many; ``None`` if nothing is left."""
    every = columns(region)
    outer = [symbol for symbol in every if _stays(symbol, count)]
    if len(outer) == len(every):
        return region
    order = outer + [symbol for symbol in every if symbol not in outer]
    return of_projection(outer, len(order) + 1, *as_rows(region, order))
