"""Inequalities on a lattice, with the map back to the user's coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass

from polycount.exact import lattice
from polycount.exact.numbers import Row, Rows, Vector, dot, negated
from polycount.kernel import geometry, tried


@dataclass
class Constraints:
    """Integer rows ``[b, a]`` as the user gave them: ``b + a.x >= 0`` and ``b + a.x = 0``."""

    variables: int
    inequalities: Rows
    equations: Rows
    nonnegative: bool = False

    def all_inequalities(self) -> Rows:
        """Return the inequalities, with x >= 0 spelled out."""
        signs = lattice.identity(self.variables + 1)[1:] if self.nonnegative else []
        return [*signs, *self.inequalities]

    def solved(self, quick: bool = False) -> System | None:
        """Eliminate the equations; return ``None`` if they have no real solution."""
        solution = lattice.solve(self.equations, self.variables, quick)
        if solution is None:
            return None
        scale, images = solution
        dimension = len(images[0]) - 1 if images else 0
        rows = self.inequalities
        if rows and self.equations:
            rows = lattice.product(rows, [[scale] + [0] * dimension, *images], dimension + 1)
        return System(dimension, [*images, *rows] if self.nonnegative else rows, images, scale)


@dataclass
class System:
    """
    The w with ``b + g.w >= 0`` for each row, and the user's coordinates as rows of ``images``.

    They make up ``scale`` times the user's polyhedron, the least dilate whose affine hull holds
    lattice points; those are the images of Z^dimension.
    """

    dimension: int
    rows: Rows
    images: Rows = ()
    scale: int = 1

    def substituted(self, old: Rows, dimension: int, scale: int = 1) -> System:
        """Change variables: ``old`` gives each present variable as a row in the new ones."""
        change = [[scale] + [0] * dimension, *old]
        both = lattice.product([*self.rows, *self.images], change, dimension + 1)
        return System(dimension, both[: len(self.rows)], both[len(self.rows) :], self.scale * scale)

    def rebased(self, directions: Rows) -> System:
        """Take the rows of a unimodular matrix as the lattice's basis."""
        return self.substituted([[0, *column] for column in zip(*directions)], self.dimension)

    def restricted(self, equations: Rows) -> System | None:
        """Add equations; return ``None`` if they have no real solution."""
        solution = lattice.solve(equations, self.dimension)
        if solution is None:
            return None
        scale, old = solution
        return self.substituted(old, len(old[0]) - 1 if old else 0, scale)

    def with_rows(self, rows: Rows) -> System:
        """Return other inequalities on the same lattice."""
        return System(self.dimension, rows, self.images, self.scale)

    def cut(self, *rows: Row) -> System:
        """Add inequalities."""
        return self.with_rows([*self.rows, *rows])

    def sliced(self, prefix: Row) -> System:
        """Fix the first variables."""
        point, k = (1, *prefix), len(prefix) + 1

        def fixed(rows: Rows) -> Rows:
            return [[dot(row, point), *row[k:]] for row in rows]

        return System(
            self.dimension - len(prefix), fixed(self.rows), fixed(self.images), self.scale
        )

    def between(self, low: int, high: int) -> System:
        """Bound the first variable."""
        zeros = [0] * (self.dimension - 1)
        return self.cut([-low, 1, *zeros], [high, -1, *zeros])

    def point(self, w: Row) -> Vector:
        """Return the user's coordinates of a point."""
        homogeneous = (1, *w)
        return tuple([dot(row, homogeneous) for row in self.images])

    def direction(self, w: Row) -> Vector:
        """Return the user's coordinates of a direction."""
        return tuple(dot(row[1:], w) for row in self.images)

    def pulled_back(self, form: Row) -> list[int]:
        """Return a linear form in the user's coordinates as a row."""
        return [dot(form, column) for column in lattice.transpose(self.images, self.dimension + 1)]

    def lines(self) -> list[list[int]]:
        """Return a basis of the directions along which no row changes."""
        return lattice.kernel([row[1:] for row in self.rows], self.dimension)

    def projected(self) -> System:
        """Project the lattice along the lines. The rows keep their order and their values."""
        constants, *columns = lattice.transpose(self.rows, self.dimension + 1)
        basis = lattice.hermite(columns, len(self.rows))
        return System(len(basis), list(zip(constants, *basis)))

    def tidied(self, rounding: bool) -> tuple[System, Rows] | None:
        """
        Keep the tightest row of each direction, and list the equations that opposite rows make.

        ``rounding`` moves each row inwards to the lattice. That keeps the lattice points, but not
        the dilates. Return ``None`` if the rows visibly contradict each other.
        """
        found = tried(geometry.tidied, self.rows, self.dimension, rounding)
        if found is not NotImplemented:
            return found and (self.with_rows(found[0]), [found[0][i] for i in found[1]])
        tightest: dict[Vector, tuple[int, int]] = {}
        for row in self.rows:
            constant, normal = row[0], tuple(row[1:])
            length = math.gcd(*normal)
            if length == 0:
                if constant < 0:
                    return None
                continue
            if length > 1:
                normal = tuple([v // length for v in normal])
                common = length if rounding else math.gcd(constant, length)
                constant, length = constant // common, length // common
            old = tightest.get(normal)
            if old is None or constant * old[1] < old[0] * length:
                tightest[normal] = constant, length
        rows, equations = [], []
        for normal, (constant, length) in tightest.items():
            rows.append((constant, *(normal if length == 1 else [v * length for v in normal])))
            if tightest.get(negated(normal)) == (-constant, length):
                equations.append(rows[-1])
        return self.with_rows(rows), equations
