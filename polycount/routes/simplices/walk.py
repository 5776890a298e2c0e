"""
Reverse search over a pulling triangulation: the paper's walk, on the dual side.

A basis of the points ``(q, p)`` is a simplex. Point k has the height -epsilon^k, and the bases that
no point lies below make a regular triangulation. The regular point is the first basis summed with
powers of another epsilon. Each facet that hides it is open, so the simplices tile the polytope,
and a simplex's parent lies across the hiding facet of least label. The kernel walks the same tree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.numbers import Row, Rows, dot


class Cell(NamedTuple):
    """Row i holds each column's coordinate on the corner ``labels[i]``, times ``determinant``."""

    determinant: int
    rows: Rows
    labels: Row

    def pivot(self, row: int, column: int) -> Cell:
        """Return the simplex that has the point ``column`` in the place of a corner."""
        top = self.rows[row]
        if top[column] < 0:
            top = [-v for v in top]
        rows = [
            [(v * top[column] - own[column] * t) // self.determinant for v, t in zip(own, top)]
            for own in self.rows
        ]
        labels = list(self.labels)
        rows[row], labels[row] = list(top), column
        return Cell(top[column], rows, labels)

    def by_label(self) -> list[tuple[int, Row]]:
        """Return the corners in order, each with its row."""
        return sorted(zip(self.labels, self.rows))


class Triangulation:
    """The columns of a cell are the points, and then a basis of the lattice of their span."""

    def __init__(self, points: Rows) -> None:
        self.points, n = points, len(points)
        coordinates = lattice.transpose(points, len(points[0]))
        self._first = lattice.independent_rows(points, len(coordinates))
        if len(self._first) < len(coordinates):
            coordinates = lattice.hermite(coordinates, n)
        units = lattice.identity(len(coordinates))
        cell = Cell(1, [a + b for a, b in zip(coordinates, units)], [n] * len(units))
        for j in self._first:
            free = (i for i, label in enumerate(cell.labels) if label == n and cell.rows[i][j])
            cell = cell.pivot(next(free), j)
        while (k := self._point_below(cell)) is not None:
            ratios = [
                ([mpq(row[c], row[k]) for c in self._first], i)
                for i, row in enumerate(cell.rows)
                if row[k] > 0
            ]
            cell = cell.pivot(min(ratios)[1], k)
        self.root, degrees = cell, [points[label][0] for label in cell.labels]
        self.scale = math.gcd(
            *(dot(degrees, c) // cell.determinant for c in list(zip(*cell.rows))[n:])
        )

    def _point_below(self, cell: Cell) -> int | None:
        corners = cell.by_label()
        for k in range(len(self.points)):
            if next((row[k] for label, row in corners if label <= k and row[k]), -1) < 0:
                return k
        return None

    def hides(self, row: Row) -> bool:
        """Return whether the facet opposite a row's corner hides the regular point."""
        return next(row[k] for k in self._first if row[k]) < 0

    def across(self, cell: Cell, position: int) -> int | None:
        """Return the point that completes the simplex beyond a facet; ``None`` at the boundary."""
        top = cell.rows[position]
        tied = [k for k in range(len(self.points)) if top[k] < 0]
        for label, row in cell.by_label():
            if len(tied) < 2 or label > tied[0]:
                break
            ratios = [mpq(row[k], -top[k]) for k in tied]
            least = min(ratios)
            tied = [k for k, ratio in zip(tied, ratios) if ratio == least]
        return tied[0] if tied else None

    def children(self, cell: Cell) -> Iterator[tuple[int, int]]:
        """Yield the pivots (row, column) that lead to a simplex whose parent is this one."""
        for position, top in enumerate(cell.rows):
            k = None if self.hides(top) else self.across(cell, position)
            if k is not None and not any(
                next(filter(None, (row[k] * top[c] - row[c] * top[k] for c in self._first))) < 0
                for label, row in zip(cell.labels, cell.rows)
                if label < k and row is not top
            ):
                yield position, k

    def follow(self, path: Row) -> Cell:
        """Return the simplex at the end of a path of rows."""
        cell = self.root
        for position in path:
            k = self.across(cell, position)
            assert k is not None
            cell = cell.pivot(position, k)
        return cell
