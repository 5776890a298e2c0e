"""The fraction-free simplex tableau."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gmpy2 import mpq

from polycount.exact.lattice import determinant, leading, to_flint, to_rows
from polycount.exact.numbers import Rational, Row, Rows, dot, negated
from polycount.kernel import geometry, tried

# Greedy pivots are quick but can cycle; after this many, Bland's rule takes over.
_GREEDY_PIVOTS = 200


def exchanged(rows: Rows, top: Row, column: int, index: int) -> list[Row]:
    """Rewrite rows over ``index`` once ``top / index`` has become the variable ``column``."""
    pivot = top[column]
    size = abs(pivot)
    result: list[Row] = []
    for row in rows:
        factor = row[column] if pivot > 0 else -row[column]
        if size == index and not factor:
            result.append(row)
            continue
        if size == index == 1:
            new = [v - factor * t for v, t in zip(row, top)]
        else:
            new = [(v * size - factor * t) // index for v, t in zip(row, top)]
        new[column] = factor
        result.append(new)
    return result


def displaced(top: Row, column: int, index: int) -> list[int]:
    """Return the row of the variable that ``top / index`` replaces."""
    row = list(top) if top[column] < 0 else [-v for v in top]
    row[column] = -index if top[column] < 0 else index
    return row


@dataclass(slots=True)
class Tableau:
    """
    Affine forms in terms of the slacks u of d tight inequalities.

    A row ``[t_1, ..., t_d, r]`` stands for ``(t.u + r) / index``, where ``index`` is the
    determinant of the tight inequalities. The rows of the other inequalities, ``basic``, come
    first. Any further rows are passive: they follow the pivots and never become tight.
    """

    index: int
    rows: list[Row]
    basic: list[int]
    tight: list[int]

    @classmethod
    def of(
        cls, inequalities: Rows, dimension: int, preferred: Row = (), passive: Rows = ()
    ) -> Tableau | None:
        """
        Make the first independent rows ``[b, g]`` tight, trying ``preferred`` ones first.

        Return ``None`` if the rank is below ``dimension``.
        """
        count = len(inequalities)
        order = list(dict.fromkeys([*preferred, *range(count)]))
        found = tried(geometry.tableau_of, [*inequalities, *passive], dimension, order)
        if found is not NotImplemented:
            return cls(*found) if found else None
        forms = [[1] + [0] * dimension, *(inequalities[i] for i in order), *passive]
        echelon, denominator, rank = to_flint(forms, dimension + 1).transpose().rref()
        if rank <= dimension:
            return None
        constants, *columns = to_rows(echelon)
        pivots = [leading(column) - 1 for column in columns]
        if pivots and pivots[-1] >= count:
            return None
        tight = [order[k] for k in pivots]
        index, scale = determinant([inequalities[i][1:] for i in tight]), int(denominator)
        expressed: list[Row] = list(zip(*columns, constants))
        del expressed[0]
        others = sorted(set(range(count)).difference(pivots), key=order.__getitem__)
        rows = [expressed[k] for k in others] + expressed[count:]
        if scale != index:
            rows = [[v * index // scale for v in row] for row in rows]
        return cls(index, rows, [order[k] for k in others], tight)

    @property
    def passive(self) -> list[Row]:
        """The rows that are not inequalities."""
        return self.rows[len(self.basic) :]

    def carrying(self, passive: Rows) -> Tableau:
        """Return the same basis with other passive rows."""
        return Tableau(
            self.index, [*self.rows[: len(self.basic)], *passive], self.basic, self.tight
        )

    def with_constants(self, constants: Row) -> Tableau:
        """Return the same basis for other constants b; passive rows take the constant 0."""
        at_tight = [constants[label] for label in self.tight]
        own = [constants[label] for label in self.basic] + [0] * len(self.rows)
        rows: list[Row] = [
            [*row[:-1], self.index * b - dot(row, at_tight)] for row, b in zip(self.rows, own)
        ]
        return Tableau(self.index, rows, self.basic, self.tight)

    def value(self, row: int) -> Rational:
        """Return a row's value at the vertex."""
        return mpq(self.rows[row][-1], self.index)

    def slack_sum(self) -> list[int]:
        """Return the row of the sum of the tight slacks."""
        return [self.index] * len(self.tight) + [0]

    def pivot(self, row: int, column: int) -> Tableau:
        """Return the tableau in which ``basic[row]`` is tight in place of ``tight[column]``."""
        top = self.rows[row]
        rows = exchanged(self.rows, top, column, self.index)
        rows[row] = displaced(top, column, self.index)
        basic, tight = list(self.basic), list(self.tight)
        basic[row], tight[column] = tight[column], basic[row]
        return Tableau(abs(top[column]), rows, basic, tight)

    def blocking_rows(self, column: int) -> list[int]:
        """Return the rows that reach zero first as the variable ``column`` grows."""
        found: list[int] = []
        value, slope = 1, 0
        for i, row in zip(range(len(self.basic)), self.rows):
            if row[column] < 0:
                gap = value * row[column] - row[-1] * slope
                if gap < 0:
                    found, value, slope = [i], row[-1], row[column]
                elif gap == 0:
                    found.append(i)
        return found

    def feasible(self, optimal: bool = False) -> tuple[Tableau, int | None]:
        """
        Reach a feasible basis by the dual simplex method; else name a row that cannot be mended.

        With ``optimal``, the last row has no positive coefficient, and that is kept.
        """
        if (found := tried(geometry.solve_tableau, self, False, optimal)) is not NotImplemented:
            return Tableau(*found[0]), found[1]
        tableau, pivots = self, 0
        while True:
            values = [row[-1] for row in tableau.rows[: len(tableau.basic)]]
            if min(values, default=0) >= 0:
                return tableau, None
            greedy = pivots < _GREEDY_PIVOTS
            if greedy:
                i = values.index(min(values))
            else:
                i = _least_label([i for i, v in enumerate(values) if v < 0], tableau.basic)
            row = tableau.rows[i]
            columns = [k for k, v in enumerate(row) if v > 0]
            if not columns:
                return tableau, i
            if optimal:
                ratios = [mpq(tableau.rows[-1][k], row[k]) for k in columns]
                best = max(ratios)
                columns = [k for k, ratio in zip(columns, ratios) if ratio == best]
            k = (
                max(columns, key=row.__getitem__)
                if greedy
                else _least_label(columns, tableau.tight)
            )
            tableau, pivots = tableau.pivot(i, k), pivots + 1

    def maximize(self, objective: Row) -> tuple[Tableau, int | None]:
        """
        Maximise a row from a feasible basis; it ends as the only passive row.

        The second result is a column along which it grows without bound, if there is one.
        """
        tableau, pivots = self.carrying([objective]), 0
        if (found := tried(geometry.solve_tableau, tableau, True, False)) is not NotImplemented:
            return Tableau(*found[0]), found[1]
        while True:
            gains = tableau.rows[-1][:-1]
            if max(gains, default=0) <= 0:
                return tableau, None
            greedy = pivots < _GREEDY_PIVOTS
            if greedy:
                column = gains.index(max(gains))
            else:
                column = _least_label([k for k, v in enumerate(gains) if v > 0], tableau.tight)
            rows = tableau.blocking_rows(column)
            if not rows:
                return tableau, column
            # The steepest row would block first if all were relaxed, so it stalls the least.
            steepest = min((tableau.rows[i][column], i) for i in rows)[1]
            row = steepest if greedy else _least_label(rows, tableau.basic)
            tableau, pivots = tableau.pivot(row, column), pivots + 1

    def integer_ranges(self, rows: Rows) -> list[tuple[int, int]]:
        """Return the ranges of rows on a polytope, from a feasible basis, rounded inwards."""
        if (found := tried(geometry.passive_ranges, self.carrying(rows))) is not NotImplemented:
            return list(found)
        ends = [[self.maximize(end)[0] for end in (negated(row), row)] for row in rows]
        return [(-(a.rows[-1][-1] // a.index), b.rows[-1][-1] // b.index) for a, b in ends]

    def implied_equations(self) -> list[int]:
        """Return some inequalities that are tight all over the polyhedron, if any are."""
        degenerate = [i for i in range(len(self.basic)) if not self.rows[i][-1]]
        if not degenerate:
            return []
        # Look for a direction that leaves every inequality through this vertex by at least 1.
        rows: list[Row] = [[*self.rows[i][:-1], sum(self.rows[i]) - self.index] for i in degenerate]
        local = Tableau(self.index, rows, [self.basic[i] for i in degenerate], self.tight)
        local, stuck = local.feasible()
        if stuck is None:
            return []
        return [local.basic[stuck], *(v for v, t in zip(local.tight, local.rows[stuck]) if t)]


def _least_label(positions: Sequence[int], labels: Row) -> int:
    return min(positions, key=labels.__getitem__)
