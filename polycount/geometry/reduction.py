"""
The presolve of a parametric polytope, which keeps each member's lattice points one to one.

Rows are ``[b, slopes of the symbols, slopes of the variables]``. The symbols start as the
parameters. A variable that they determine joins them as a floor, so a congruence is an equation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from polycount.exact import lattice
from polycount.exact.floors import (
    CLASSES,
    Condition,
    Floor,
    Region,
    Symbol,
    reduced_floor,
    terms_of,
)
from polycount.exact.numbers import Row, Rows, added, negated
from polycount.geometry.products import blocks
from polycount.geometry.tightening import extents, tightened
from polycount.kernel import formulas, tried


class Reduction(NamedTuple):
    """
    ``rows`` that have an inner point, where the ``equations`` hold.

    Each member has ``multiple`` times their lattice points. ``images`` follow the changes of
    variables.
    """

    symbols: tuple[Symbol, ...]
    width: int
    rows: Rows
    equations: Region
    images: Rows
    multiple: int


def reduced(
    symbols: Sequence[Symbol], width: int, rows: Rows, equations: Rows = (), images: Rows = ()
) -> Reduction | None:
    """Presolve; ``None`` if no member has a lattice point."""
    found = tried(formulas.reduced, CLASSES, symbols, width, rows, equations, images)
    if found is NotImplemented:
        return _Reducer(symbols, width, rows, equations, images).result()
    return found and Reduction._make(found)


class _Reducer:
    """The twin of the kernel's presolve."""

    multiple = 1

    def __init__(
        self, symbols: Sequence[Symbol], width: int, rows: Rows, equations: Rows, images: Rows
    ) -> None:
        self.symbols, self.width = list(symbols), width
        self.rows, self.images, self._pending = list(rows), list(images), list(equations)
        self.equations: list[Condition] = []

    def result(self) -> Reduction | None:
        if not self._reduce():
            return None
        rows, images = (list(map(tuple, own)) for own in (self.rows, self.images))
        symbols, equations = tuple(self.symbols), tuple(self.equations)
        return Reduction(symbols, self.width, rows, equations, images, self.multiple)

    def _reduce(self) -> bool:
        while True:
            while self._pending:
                if not self._solve():
                    return False
            if (found := tightened(self.rows, self.width)) is None:
                return False
            self.rows, self._pending = found[0], [found[0][i] for i in found[1]]
            if self._pending or self._promote_all() or self._unround():
                continue
            dropped = False
            while self.width > len(self.symbols) + 1 and (self._drop() or self._rebase()):
                dropped = True
            if not (dropped and self._promote_all()):
                return True

    def _substitute(self, column: int, change: Row, scale: int = 1) -> None:
        """Add to each row its entry in a column times ``change``."""
        for rows in (self.rows, self._pending, self.images)[: 3 if scale == 1 else 2]:
            for i, row in enumerate(rows):
                if a := row[column]:
                    rows[i] = [v * scale + a * c for v, c in zip(row, change)]

    def _remove(self, column: int, place: int | None = None) -> None:
        """Take a column out, or move it to an earlier place."""
        for rows in (self.rows, self._pending, self.images):
            if place is None:
                rows[:] = [(*row[:column], *row[column + 1 :]) for row in rows]
            elif place != column:
                rows[:] = [
                    (*row[:place], row[column], *row[place:column], *row[column + 1 :])
                    for row in rows
                ]
        self.width -= place is None

    def _isolate(self) -> int | None:
        """Change variables until the last pending row has a slope 1, or only one; name that."""
        first = len(self.symbols) + 1
        while True:
            row = self._pending[-1]
            if not (used := [(abs(a), -k) for k, a in enumerate(row[first:], first) if a]):
                return None
            size, column = min(used)
            if size == 1 or len(used) == 1:
                return -column
            change = [0] * first + [-(a // row[-column]) for a in row[first:]]
            change[-column] = 0
            self._substitute(-column, change)

    def _solve(self) -> bool:
        """Use one pending equation; return whether it may have integer solutions."""
        if len(self._pending) > 1:  # Those that need no floor go first, so that few floors nest.
            first = len(self.symbols) + 1
            self._pending.sort(key=lambda row: -math.gcd(*row[first:]))
        row = self._pending[-1]
        if (common := math.gcd(*row[1:])) != 1:
            if not common or row[0] % common:
                return not any(self._pending.pop())
            self._pending[-1] = [v // common for v in row]
        column = self._isolate()
        if column is not None and abs(self._pending[-1][column]) > 1:
            self._promote(column, 0)
            return True
        row = self._pending.pop()
        if column is not None:
            self._substitute(column, negated(row) if row[column] > 0 else row)
            self._remove(column)
            return True
        self.equations.append(Condition.of_row(self.symbols, row, True))
        size, column = min((abs(a), -k) for k, a in enumerate(row) if a and k)
        self._substitute(-column, negated(row) if row[-column] > 0 else row, size)
        return True

    def _promote(self, column: int, slack: int) -> None:
        """Make a floor of the one variable in the last pending row, which is at most ``slack``."""
        row, first = self._pending[-1], len(self.symbols) + 1
        m = abs(row[column])
        below = negated(row[:first]) if row[column] > 0 else (row[0] - slack, *row[1:first])
        # Any offset from ``slack`` to m - 1 will do. One that leaves no constant reads best.
        whole, sign, rest = reduced_floor((below[0] + m - 1, *below[1:]), m)
        if (offset := m - 1 - sign * rest[0] % m) >= slack:
            whole, sign, rest = reduced_floor((below[0] + offset, *below[1:]), m)
        floor = Floor(terms_of(self.symbols, rest[1:-1]), rest[0], m)
        change = whole + [0] * (self.width - first)
        change[column] = -1
        if floor in self.symbols:
            change[self.symbols.index(floor) + 1] += sign
            self._substitute(column, change)
            return self._remove(column)
        change[column] += sign
        self._substitute(column, change)
        self._remove(column, first)
        self.symbols.append(floor)
        return None

    def _promote_one(self) -> bool:
        """Find a row whose variables' part has one value at most, and make that a floor."""
        first = len(self.symbols) + 1
        steep = [row for row in self.rows if math.gcd(*row[first:]) > 1]
        ranges = extents(self.rows, steep, self.width) if steep else None
        for row, (_, slack) in zip(steep, ranges or ()):
            if slack is not None and slack < math.gcd(*row[first:]):
                self._pending.append(row)
                column = self._isolate()
                assert column is not None
                self._promote(column, slack)
                self._pending.pop()
                return True
        return False

    def _promote_all(self) -> bool:
        """Stop early if two floors were the same, as rows may then have merged."""
        width, promoted = self.width, False
        while self.width == width and self._promote_one():
            promoted = True
        return promoted

    def _unround(self) -> bool:
        """Remove a floor of other variables that has unit slopes: j <= floor(i/2) is 2j <= i."""
        for k in range(len(self.symbols) + 1, self.width):
            ends = [row for row in self.rows if abs(row[k]) > 1]
            others = [row for row in self.rows if abs(row[k]) <= 1]
            if len(ends) != 2 or any(row[k] for row in self.images):
                continue
            constant, *slopes = added(*ends)
            m = abs(ends[0][k])
            if any(slopes) or constant != m - 1 or not any(row[k] for row in others):
                continue
            opposite = {-end[k] // m: end for end in ends}
            self.rows = [added(opposite[row[k]], row, m) if row[k] else row for row in others]
            self._remove(k)
            return True
        return False

    def _droppable(self, rows: Rows) -> tuple[int, int] | None:
        """Find a variable, such as a tile's number, with equally many values whatever the rest."""
        first = len(self.symbols) + 1
        for k, column in enumerate(list(zip(*rows))[first:], first):
            if column.count(0) == len(column) - 2 and not any(row[k] for row in self.images):
                one, other = (row for row in rows if row[k])
                values, rest = divmod(one[0] + other[0] + 1, abs(one[k]))
                if not rest and tuple(one[1:]) == negated(other[1:]):
                    return k, values
        return None

    def _drop(self) -> bool:
        if (found := self._droppable(self.rows)) is None:
            return False
        self.rows, self.multiple = (
            [r for r in self.rows if not r[found[0]]],
            self.multiple * found[1],
        )
        self._remove(found[0])
        return True

    def _rebase(self) -> bool:
        """Go to Hermite's basis if that shows a product, or with slabs last, a variable to drop."""
        first, d = len(self.symbols) + 1, self.width - len(self.symbols) - 1
        if self.images or d < 2 or len(rows := [r for r in self.rows if any(r[first:])]) < d + 2:
            return False
        groups = len(blocks([row[first - 1 :] for row in rows], d))
        if groups == d:
            return False
        normals = {tuple(row[1:]) for row in rows}
        rows.sort(key=lambda row: negated(row[1:]) in normals)
        columns: list[Row] = list(zip(*rows))
        columns[first:] = lattice.hermite(columns[first:], len(rows))
        if len(columns) < self.width:
            return False
        rows = list(zip(*columns))
        if len(blocks([row[first - 1 :] for row in rows], d)) > groups or self._droppable(rows):
            self.rows = [row for row in self.rows if not any(row[first:])] + rows
            return True
        return False
