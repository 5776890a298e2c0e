"""Polytopes of well-known kinds, found from their rows in any order."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.numbers import Rational, Row
from polycount.geometry import networks
from polycount.geometry.sparse import Sparse
from polycount.geometry.system import Constraints
from polycount.runs.work import Wait, Work


def order_of(constraints: Constraints) -> tuple[list[int], int] | None:
    """Recognise an order polytope: return the set below each element, and the range's length."""
    n, ends = constraints.variables, [{0} if constraints.nonnegative else set(), set[int]()]
    below, above, bounded = [0] * n, [0] * n, [[constraints.nonnegative] * n, [False] * n]
    for constant, *slopes in () if constraints.equations else constraints.inequalities:
        ups, downs = slopes.count(1), slopes.count(-1)
        if max(ups, downs) != 1 or slopes.count(0) + ups + downs < n or (ups == downs and constant):
            return None
        if ups == downs:
            below[slopes.index(1)] |= 1 << slopes.index(-1)
            above[slopes.index(-1)] |= 1
        else:
            ends[downs].add(constant)
            bounded[downs][slopes.index(ups - downs)] = True
    if list(map(len, ends)) != [1, 1] or (length := ends[0].pop() + ends[1].pop()) <= 0:
        return None
    closed = all(map(operator.or_, below, bounded[0])) and all(map(operator.or_, above, bounded[1]))
    return (below, length) if closed else None


class Table(NamedTuple):
    """A table with given margins, and the variable in each of its cells."""

    row_sums: list[int]
    column_sums: list[int]
    cells: dict[tuple[int, int], int]

    def whole(self, shifts: Row) -> tuple[list[int], list[int]]:
        """Return the margins of the cells themselves, which start at ``shifts``."""
        rows, columns = list(self.row_sums), list(self.column_sums)
        for (i, j), k in self.cells.items():
            rows[i] += shifts[k]
            columns[j] += shifts[k]
        return rows, columns

    def implies(self, shifts: Row) -> bool:
        """Return whether those margins alone keep each cell at its shift or above."""
        rows, columns = self.whole(shifts)
        least = {k: max(0, rows[i] + columns[j] - sum(rows)) for (i, j), k in self.cells.items()}
        return all(0 <= shifts[k] <= low for k, low in least.items())

    def rates(self, values: Sequence[Rational]) -> list[Rational] | None:
        """Return the a_i and then the b_j, if each cell's value is a_i b_j."""
        first = values[self.cells[0, 0]]
        rows = [mpq(values[self.cells[i, 0]]) / first for i in range(len(self.row_sums))]
        columns = [values[self.cells[0, j]] for j in range(len(self.column_sums))]
        fits = all(values[k] == rows[i] * columns[j] for (i, j), k in self.cells.items())
        return [*rows, *columns] if fits else None


def _has_the_rank_of_a_table(problem: Sparse) -> bool:
    """A table of m by n cells has the rank m + n - 1."""
    n, free = len(problem.sizes), list(map(bool, problem.sizes))
    rows = [list(itertools.compress(networks.dense(row, n), free)) for row in problem.rows]
    lines = len(lattice.independent_rows(rows, sum(free))) + 1
    return any(m * (lines - m) == sum(free) for m in range(1, lines))


def table_of(problem: Sparse) -> Work[Table | None]:
    """Recognise the row and column sums of a whole table, in any order."""
    if any(low != high for _, _, low, high in problem.rows):
        return None
    if not (lines := networks.completed(problem.rows)):
        yield Wait(2e3 * len(problem.rows) * len(problem.sizes))
        if not _has_the_rank_of_a_table(problem):
            return None
        lines = networks.completed(networks.sparsified(problem) or ())
    if not lines or any(len(set(slopes)) > 1 for _, slopes, _, _ in lines):
        return None
    sides = [[line for line in lines if line[1][0] == sign] for sign in (1, -1)]
    rows, columns = ({k: i for i, line in enumerate(side) for k in line[0]} for side in sides)
    sums = [[line[2] * line[1][0] for line in side] for side in sides]
    free = [k for k, size in enumerate(problem.sizes) if size]
    cells = {(rows[k], columns[k]): k for k in free if k in rows}
    if not len(free) == len(cells) == len(sums[0]) * len(sums[1]) or sum(sums[0]) != sum(sums[1]):
        return None
    # A bound that the margins do not imply would make it another problem.
    unbounded = all(problem.loose[k] >= min(sums[0][rows[k]], sums[1][columns[k]]) for k in free)
    return Table(sums[0], sums[1], cells) if unbounded else None
