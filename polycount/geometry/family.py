"""Polyhedra whose constants depend linearly on parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gmpy2 import mpq

from polycount.errors import UnboundedError
from polycount.exact import lattice
from polycount.exact.numbers import (
    Rational,
    Row,
    Rows,
    Vector,
    cleared,
    common_denominator,
    dot,
    oriented,
    plain,
    primitive,
)
from polycount.exact.tableau import Tableau
from polycount.geometry.presolve import Body, presolve
from polycount.geometry.system import Constraints, System


@dataclass(frozen=True)
class Parameters:
    """
    The lattice of the parameters y for which the equations have integer solutions.

    A point has coordinates q in the triangular ``basis``. If ``affine``, the basis is one of the
    vectors (1, y), and q starts with 1.
    """

    count: int
    basis: tuple[Vector, ...]
    affine: bool = False

    def scaled_coordinates(self, y: Sequence[Rational]) -> list[int] | None:
        """Return a positive multiple of the coordinates of a real y; ``None`` off the span."""
        found = lattice.coordinates(self.basis, cleared([1] * self.affine + list(y)))
        return found and found[1]

    def coordinates(self, y: Row) -> list[int] | None:
        """Return the coordinates of an integer y; ``None`` off the lattice."""
        found = lattice.coordinates(self.basis, [1] * self.affine + list(y))
        return found[1] if found and found[0] == 1 else None

    def vector(self, q: Sequence[Rational]) -> list[Rational]:
        """Return the y, or if affine the (1, y), with these coordinates."""
        columns = lattice.transpose(self.basis, self.count + self.affine)
        return [dot(q, column) for column in columns]

    @cached_property
    def coordinate_rows(self) -> list[list[Rational]]:
        """Each coordinate as a row ``[b, a]`` in y that uses only independent entries of y."""
        pivots = [lattice.leading(row) for row in self.basis]
        size, inverse = lattice.scaled_inverse([[row[k] for k in pivots] for row in self.basis])
        rows = [[mpq(0)] * (self.count + 1) for _ in pivots]
        for k, entries in zip(pivots, inverse):
            for row, entry in zip(rows, entries):
                row[k + (not self.affine)] = mpq(entry, size)
        return rows

    def in_y(self, form: Sequence[Rational]) -> list[Rational]:
        """Return a linear form in q as a row ``[b, a]`` in y."""
        return [dot(form, column) for column in self._coordinate_columns]

    @cached_property
    def _coordinate_columns(self) -> list[list[Rational]]:
        return lattice.transpose(self.coordinate_rows, self.count + 1)

    def wall(self, normal: Row) -> Vector:
        """Return the half-space ``normal.q >= 0`` as a primitive row ``[b, a]`` in y."""
        return primitive([dot(normal, column) for column in self._whole_columns])

    def hyperplane(self, normal: Row) -> dict[str, Any]:
        """Return ``normal.q = 0`` as ``offset + wall.y = 0``, with an oriented primitive wall."""
        constant, *slopes = self.wall(normal)
        wall = oriented(primitive(slopes))
        k = lattice.leading(wall)
        return {"wall": wall, "offset": plain(mpq(constant * wall[k], slopes[k]))}

    @cached_property
    def _whole_columns(self) -> Rows:
        scale = common_denominator(v for row in self.coordinate_rows for v in row)
        return [[int(v * scale) for v in column] for column in self._coordinate_columns]

    def equations(self) -> list[Vector]:
        """Return the rows ``[b, a]`` that cut out the span."""
        rows = lattice.lll(lattice.kernel(self.basis, self.count + self.affine))
        return [oriented(row if self.affine else (0, *row)) for row in rows]


@dataclass(frozen=True)
class Family:
    """The w with ``constants[i].q + normals[i].w >= 0``; ``images`` are rows in (q, w)."""

    parameters: Parameters
    dimension: int
    constants: Rows
    normals: Rows
    images: Rows

    @classmethod
    def _of(cls, count: int, affine: bool, basis: Rows, rows: Rows, width: int) -> Family:
        """Build from a basis of the lattice of (y, x), and inequalities on those vectors."""
        split = count + affine
        basis = lattice.hermite(basis, width)
        rank = sum(lattice.leading(row) < split for row in basis)
        basis[rank:] = lattice.lll(basis[rank:])
        images = lattice.transpose(basis, width)
        both = lattice.product(rows, images, len(basis))
        return cls(
            Parameters(count, tuple(tuple(row[:split]) for row in basis[:rank]), affine),
            len(basis) - rank,
            [row[:rank] for row in both],
            [row[rank:] for row in both],
            images[split:] + images[1:split] * affine,
        )

    @classmethod
    def of_matrix(cls, A: Rows, width: int) -> Family:
        """Return the family ``{x >= 0 : Ax = y}``."""
        units, total = lattice.identity(width), len(A) + width
        graph = [[*column, *unit] for column, unit in zip(lattice.transpose(A, width), units)]
        return cls._of(len(A), False, graph, lattice.identity(total)[len(A) :], total)

    @classmethod
    def of_constraints(cls, joint: Constraints, count: int) -> Family | None:
        """
        Return the family of constraints whose first ``count`` variables are the parameters.

        Its images are the other variables, then the parameters. ``None`` if all counts are 0.
        """
        body = presolve(joint.solved())
        if body is None:
            return None
        loose = body.loose(joint.inequalities)
        hidden = [row for row, free in zip(joint.inequalities, loose) if not free]
        width = joint.variables + 1
        basis = lattice.kernel([*joint.equations, *hidden], width)
        rows = [row for row, free in zip(joint.inequalities, loose) if free]
        family = cls._of(count, True, basis, rows, width)
        return family if family.parameters.basis[0][0] == 1 else None

    @classmethod
    def of_dilates(cls, body: Body) -> Family:
        """Return the dilates of a polyhedron."""
        system = body.system
        constants, normals = [row[:1] for row in system.rows], [row[1:] for row in system.rows]
        parameters = Parameters(1, ((system.scale,),))
        return cls(parameters, body.dimension, constants, normals, system.images)

    @property
    def rank(self) -> int:
        """The number of coordinates q."""
        return len(self.parameters.basis)

    def constants_at(self, q: Row) -> list[int]:
        """Return the constants of the inequalities at one point."""
        return [dot(row, q) for row in self.constants]

    @cached_property
    def at_zero(self) -> System:
        """The recession cone that all members share."""
        images = self.images[: len(self.images) - self.parameters.count * self.parameters.affine]
        rows = [[0, *normal] for normal in self.normals]
        return System(self.dimension, rows, [[0, *row[self.rank :]] for row in images])

    def member(self, q: Row) -> System:
        """Return the polyhedron at a point of the lattice."""
        rows = [[b, *normal] for b, normal in zip(self.constants_at(q), self.normals)]
        images = [[dot(q, row), *row[self.rank :]] for row in self.images]
        return System(self.dimension, rows, images[: len(self.at_zero.images)])

    def cone(self, basis: Row, q: Row) -> tuple[list[Rational], Rows]:
        """Return the apex and the edges of a member's cone where all but ``basis`` are tight."""
        member = self.member(q)
        tight = [row for i, row in enumerate(member.rows) if i not in basis]
        tableau = Tableau.of(tight, self.dimension, passive=member.images)
        if tableau is None:
            raise UnboundedError(
                "the polyhedra contain a line, so they have no generating function"
            )
        *edges, apex = lattice.transpose(tableau.passive, self.dimension + 1)
        return [mpq(v, tableau.index) for v in apex], edges

    def require_polytopes(self) -> None:
        """Raise if the members are unbounded."""
        cone = presolve(self.at_zero)
        if cone and cone.dimension:
            raise cone.unbounded_error("the counts are infinite")

    @cached_property
    def relations(self) -> Rows:
        """A matrix that maps the slacks of a member to a vector that depends on q alone."""
        columns = lattice.transpose(self.normals, self.dimension)
        return lattice.lll(lattice.kernel(columns, len(self.normals)))

    @cached_property
    def columns(self) -> list[Vector]:
        """For ``{x >= 0 : Ax = y}``, the directions of the columns of A in the coordinates q."""
        inverse = lattice.scaled_inverse([[*c, *g] for c, g in zip(self.constants, self.normals)])[
            1
        ]
        return [primitive(column[: self.rank]) for column in zip(*inverse)]
