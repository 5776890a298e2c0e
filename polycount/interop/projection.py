"""
Existential quantifiers that need no search: the exact steps of Pugh's Omega test.

A variable goes by Fourier and Motzkin's elimination if an integer lies between any two of its
bounds that are in order. So it is if one has the slope 1, if they mirror each other, or if they are
always far apart. Else one is rounded first, which takes a floor of the symbols that stay. If no
variable goes in these ways, one with few values is given each of them.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TypeAlias

from polycount.exact.floors import Condition, Region, Symbol, arguments
from polycount.exact.lattice import identity
from polycount.exact.numbers import Row, Rows, negated
from polycount.formulas.conditions import as_rows, columns
from polycount.geometry.reduction import Reduction, reduced
from polycount.geometry.tightening import extents, row_gap

_MOST_PAIRS = 30  # Of a lower and an upper bound.
_MOST_STEPS, _MOST_VALUES = 20, 12

_Pair: TypeAlias = tuple[Row, Row]
_Problem: TypeAlias = tuple[int, Rows, Rows]  # A width, inequalities and equations.


class TooHard(Exception):
    """The set is left to isl."""


def _stays(symbol: Symbol, count: int) -> bool:
    if type(symbol) is int:
        return symbol < count
    return all(_stays(inner, count) for inner in arguments(symbol))


def _is_steep(low: Row, high: Row, column: int) -> bool:
    """Return whether two bounds may be fractions. Mirrored ones, -t <= 2x <= t, always hold 0."""
    mirrored = low[:column] == high[:column] and low[column + 1 :] == high[column + 1 :]
    return low[column] > 1 and high[column] < -1 and not mirrored


def _to_round(rows: Rows, pairs: Sequence[_Pair], column: int, first: int) -> list[Row] | None:
    """Choose a bound of each pair that may have no integer between; ``None`` if it cannot."""
    steep = [pair for pair in pairs if _is_steep(*pair, column)]
    if not steep:
        return []
    gaps = extents(rows, [row_gap(*pair, column) for pair in steep], len(rows[0]))
    assert gaps is not None
    chosen: list[Row] = []
    for (low, high), (least, _) in zip(steep, gaps):
        # Pugh's dark shadow: bounds so far apart have an integer between them.
        is_wide = least is not None and least >= (low[column] - 1) * (-high[column] - 1)
        if is_wide or low in chosen or high in chosen:
            continue
        if not (alone := [row for row in (low, high) if sum(map(bool, row[first:])) == 1]):
            return None
        chosen.append(min(alone, key=lambda row: abs(row[column])))
    return chosen


def _eliminated(rows: Rows, column: int, first: int) -> Rows | None:
    """Pair a variable's bounds. Each that is rounded adds a column, for its floor."""
    lows = [row for row in rows if row[column] > 0]
    highs = [row for row in rows if row[column] < 0]
    pairs = list(itertools.product(lows, highs))
    if (chosen := _to_round(rows, pairs, column, first)) is None:
        return None
    zeros = (0,) * len(chosen)
    kept: list[Row] = [(*row, *zeros) for row in rows if not row[column]]
    bounds: dict[Row, Row] = {row: (*row, *zeros) for row in lows + highs}
    for k, row in enumerate(chosen, len(rows[0])):
        modulus, remainder = abs(row[column]), list(bounds[row])
        remainder[column], remainder[k] = 0, -modulus
        kept += [remainder, (modulus - 1 - remainder[0], *negated(remainder[1:]))]
        bounds[row] = rounded = [0] * len(remainder)
        rounded[column], rounded[k] = row[column] // modulus, 1
    return kept + [row_gap(bounds[low], bounds[high], column) for low, high in pairs]


def _easiest_first(rows: Rows, first: int) -> list[int]:
    """Order the variables by their pairs of bounds: few steep ones, and then few at all."""
    costs = {}
    for k, column in enumerate(list(zip(*rows))[first:], first):
        lows, highs = [a for a in column if a > 0], [a for a in column if a < 0]
        if (lows or highs) and (pairs := len(lows) * len(highs)) <= _MOST_PAIRS:
            costs[k] = (len(lows) - lows.count(1)) * (len(highs) - highs.count(-1)), pairs
    return sorted(costs, key=costs.__getitem__)


def _cases(found: Reduction, first: int) -> list[_Problem]:
    """Return some simpler problems that together have the same projection."""
    for column in _easiest_first(found.rows, first):
        if (rest := _eliminated(found.rows, column, first)) is not None:
            return [(len(rest[0]) if rest else first, rest, ())]
    units = identity(found.width)[first:]
    for (_, *unit), (low, high) in zip(units, extents(found.rows, units, found.width) or ()):
        if low is not None and high is not None and high - low < _MOST_VALUES:
            return [(found.width, found.rows, [(-v, *unit)]) for v in range(low, high + 1)]
    raise TooHard


def of_projection(
    symbols: Sequence[Symbol], width: int, rows: Rows, equations: Rows
) -> list[Region]:
    """Quantify away the columns after some symbols. The regions that are left may overlap."""
    ways: list[Region] = []
    pending: list[tuple[Region, Sequence[Symbol], _Problem]] = [
        ((), symbols, (width, rows, equations))
    ]
    for steps, (conditions, known, problem) in enumerate(pending):
        if steps > _MOST_STEPS:
            raise TooHard
        if (found := reduced(known, *problem)) is None:
            continue
        conditions, first = conditions + found.equations, len(found.symbols) + 1
        if any(any(row[first:]) for row in found.rows):
            pending += [(conditions, found.symbols, own) for own in _cases(found, first)]
        elif conditions or found.rows:
            ways.append(
                (*conditions, *[Condition.of_row(found.symbols, row) for row in found.rows])
            )
        else:
            return [()]
    return ways


def projected(region: Region, count: int) -> list[Region]:
    """Quantify away all parameters but the first so many."""
    every = columns(region)
    outer = [symbol for symbol in every if _stays(symbol, count)]
    if len(outer) == len(every):
        return [region]
    order = outer + [symbol for symbol in every if symbol not in outer]
    return of_projection(outer, len(order) + 1, *as_rows(region, order))
