"""Lattice points one coordinate at a time, each bounded by linear programming."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from polycount import kernel
from polycount.counting.jobs import Item, Outcome
from polycount.counting.presolve import Body
from polycount.counting.system import Constraints, System
from polycount.exact import lattice
from polycount.exact.numbers import Matrix, Row, Rows, Vector, common_denominator, dot, negated
from polycount.exact.tableau import Tableau

# The kernel's sums are proven not to overflow below these.
_KERNEL_VALUES, _KERNEL_DIMENSION = 1 << 60, 256


class Found(NamedTuple):
    """How many points a search found, those points if asked for, and what it left, in order."""

    total: int
    points: list[Vector]
    rest: list[Row]
    steps: int


@dataclass(frozen=True)
class Search:
    """
    The lattice points of a system that lies in the box ``|w_j| <= radii[j]``.

    An item is a branch ``(w_0, ..., w_(k-1), low, high)``.
    """

    system: System
    radii: Row

    unit = "nodes"

    @classmethod
    def of(cls, body: Body) -> Search:
        """Search a polytope of positive dimension in the order of its variables."""
        ranges = body.outer_ranges(body.coordinates())
        centre = [int((low + high) // 2) for low, high in ranges]
        radii = [int(high - middle) + 2 for middle, (_, high) in zip(centre, ranges)]
        shift = [[c, *unit] for c, unit in zip(centre, lattice.identity(body.dimension))]
        return cls(body.system.substituted(shift, body.dimension), radii)

    @classmethod
    def around(cls, constraints: Constraints, points: Matrix) -> Search:
        """Search the convex hull of points, given its facets, without any linear programming."""
        d, scale = constraints.variables, common_denominator(chain(*points))
        columns = [[int(v * scale) for v in column] for column in zip(*points)]
        # Thin directions come first. The unit vectors keep the rows independent when it is flat.
        offsets = [[(v - column[0]) << 8 for v in column] for column in columns]
        forms = lattice.lll_transform([a + b for a, b in zip(offsets, lattice.identity(d))])
        ends = [(min(row), max(row)) for row in lattice.product(forms, columns, len(points))]
        centre = [(low + high) // (2 * scale) for low, high in ends]
        radii = [high // scale - middle + 1 for middle, (_, high) in zip(centre, ends)]
        old = [[dot(row, centre), *row] for row in lattice.scaled_inverse(forms)[1]]
        equations = constraints.equations
        rows = [*constraints.inequalities, *equations, *map(negated, equations)]
        return cls(System(d, rows).substituted(old, d), radii)

    def identity(self) -> Any:
        """Return everything that the meaning of an item or a tally depends on."""
        return ["search", self.system.rows, self.radii]

    def roots(self) -> list[Item]:
        """Return the branch that holds everything."""
        return [(-self.radii[0], self.radii[0])]

    def run(self, items: Sequence[Item], budget: float) -> Outcome:
        """Count in branches for about ``budget`` seconds."""
        found = self.search(items, budget)
        return Outcome({(1, 0): [found.total]}, found.rest, found.steps)

    def search(self, branches: Rows, budget: float, most_points: int = 0) -> Found:
        """Count in branches; with ``most_points``, list up to that many in lexicographic order."""
        if not (kernel.kernel_available() and self._words):
            return ExactSearch(self, budget, most_points).search(branches)
        rows, images, mapped = self._words
        found = Found(
            *kernel.native.search(rows, self.radii, images, branches, budget, most_points)
        )
        return (
            found if mapped else found._replace(points=list(map(self.system.point, found.points)))
        )

    @cached_property
    def _words(self) -> tuple[Row, Row, bool] | None:
        """The kernel's rows and images, and whether those are the user's; ``None`` if too wide."""
        box = [1, *self.radii]

        def fit(rows: Rows) -> bool:
            return all(dot(map(abs, row), box) < _KERNEL_VALUES for row in rows)

        system = self.system
        if not fit([*system.rows, [2 * max(box)]]) or system.dimension >= _KERNEL_DIMENSION:
            return None
        mapped = fit(system.images)
        images = system.images if mapped else lattice.identity(system.dimension + 1)[1:]
        return list(chain(*system.rows)), list(chain(*images)), mapped


class ExactSearch:
    """One stretch of a search, with an exact dual simplex for each level and direction."""

    def __init__(self, job: Search, budget: float, most_points: int) -> None:
        self._system, self._radii, self._most_points = job.system, job.radii, most_points
        self._deadline = time.perf_counter() + budget
        box = [
            [radius, *side]
            for radius, unit in zip(job.radii, lattice.identity(len(job.radii)))
            for side in (unit, negated(unit))
        ]
        self._constants, *self._columns = zip(*job.system.rows, *box)
        self._tableaus: dict[tuple[int, int], Tableau] = {}
        self._total = self._steps = 0
        self._points: list[Vector] = []

    def search(self, branches: Rows) -> Found:
        """Work through the branches in order."""
        pending = [(branch, False) for branch in reversed(branches)]
        while pending and not (self._steps and self._paused()):
            (*prefix, low, high), narrowed = pending.pop()
            if not narrowed:
                low, high = self._narrowed(prefix, low, high)
            if low > high:
                continue
            if len(prefix) == len(self._radii) - 1:
                low = self._collect(prefix, low, high)
                pending += [((*prefix, low, high), True)] * (low <= high)
            elif low < high:
                middle = (low + high) // 2
                pending += [((*prefix, middle + 1, high), True), ((*prefix, low, middle), True)]
            else:
                radius = self._radii[len(prefix) + 1]
                pending.append(((*prefix, low, -radius, radius), False))
        return Found(self._total, self._points, [b for b, _ in reversed(pending)], self._steps)

    def _paused(self) -> bool:
        return time.perf_counter() >= self._deadline or 0 < self._most_points <= self._total

    def _collect(self, prefix: Row, low: int, high: int) -> int:
        """Take points from a range of the last coordinate, and return the first one left."""
        if self._most_points:
            high = min(high, low + self._most_points - self._total - 1)
            self._points += [self._system.point((*prefix, v)) for v in range(low, high + 1)]
        self._total += high - low + 1
        return high + 1

    def _narrowed(self, prefix: Row, low: int, high: int) -> tuple[int, int]:
        self._steps += 1
        level, constants = len(prefix), self._constants
        for value, column in zip(prefix, self._columns):
            constants = tuple([b + value * g for b, g in zip(constants, column)])
        if level < len(self._radii) - 1:
            upper = self._largest(level, 1, constants)
            lower = None if upper is None else self._largest(level, -1, constants)
            return (
                (1, 0) if upper is None or lower is None else (max(low, -lower), min(high, upper))
            )
        for b, g in zip(constants, self._columns[level]):
            if g > 0:
                low = max(low, -(b // g))
            elif g < 0:
                high = min(high, b // -g)
            elif b < 0:
                return 1, 0
        return low, high

    def _largest(self, level: int, sign: int, constants: Row) -> int | None:
        """Return the floor of the largest ``sign * w_level``, or ``None`` if the slice is empty."""
        tableau = self._tableaus.get((level, sign))
        if tableau is None:  # A corner of the box is optimal.
            rows, left = list(zip(constants, *self._columns[level:])), len(self._radii) - level
            corner = [len(rows) - 2 * (left - j) + (j == 0 and sign > 0) for j in range(left)]
            tableau = Tableau.of(rows, left, corner, [[0, sign] + [0] * (left - 1)])
            assert tableau is not None
        tableau, stuck = tableau.with_constants(constants).feasible(optimal=True)
        self._tableaus[level, sign] = tableau
        return tableau.rows[-1][-1] // tableau.index if stuck is None else None


def reduced(body: Body) -> tuple[Body, float]:
    """
    Change to a lattice basis in which the polytope is round, with its thin directions first.

    The second result is the logarithm of a low guess at the number of nodes in a search.
    """
    system = body.system
    widths = _slack_widths(body)
    unit = max(widths) << 20
    scales = [unit // width for width in widths]
    columns = [[g * s for g, s in zip(column, scales)] for column in list(zip(*system.rows))[1:]]
    basis = lattice.lll_transform(columns)[::-1]
    nodes = largest = 0.0
    for level, direction in enumerate(lattice.product(basis[:-1], columns, len(widths)), 1):
        nodes += max(0.0, math.log(unit) - math.log(max(map(abs, direction)) * level))
        largest = max(largest, nodes)
    return body.described_by(system.rebased(basis)), largest


def _slack_widths(body: Body) -> list[int]:
    """Guess how large each slack gets, from a few vertices and their edges."""
    widths = [0] * len(body.system.rows)

    def look_around(tableau: Tableau) -> None:
        rows, index = tableau.rows[: len(tableau.basic)], tableau.index
        values = [row[-1] for row in rows]
        for column, label in enumerate(tableau.tight):
            blocking = rows[tableau.blocking_rows(column)[0]]
            if step := -(blocking[-1] // blocking[column]):
                widths[label] = max(widths[label], step)
                values = [max(v, row[-1] + step * row[column]) for v, row in zip(values, rows)]
        for label, value in zip(tableau.basic, values):
            widths[label] = max(widths[label], -(-value // index))

    tableau = body.farthest[0]
    look_around(body.tableau)
    look_around(tableau)
    while 0 in widths:
        unseen = [row for label, row in zip(tableau.basic, tableau.rows) if not widths[label]]
        own = [tableau.index * (not widths[label]) for label in tableau.tight]
        tableau = tableau.maximize([sum(column) for column in zip(*unseen, [*own, 0])])[0]
        look_around(tableau)
    return widths
