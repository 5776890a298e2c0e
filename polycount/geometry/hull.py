"""A polyhedron as points and directions."""

from __future__ import annotations

from typing import NamedTuple

from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.double_description import cone_generators
from polycount.exact.numbers import (
    Matrix,
    Rational,
    Rows,
    Vector,
    cleared,
    cleared_rows,
    integer_rows,
    negated,
    primitive,
)
from polycount.geometry.cone import Dual
from polycount.geometry.presolve import Body
from polycount.geometry.system import Constraints


class Hull(NamedTuple):
    """The hull of points, plus rays and lines. A point p / q is the primitive row ``(q, p)``."""

    points: Rows
    rays: Rows = ()
    lines: Rows = ()

    @classmethod
    def of(cls, points: Matrix, rays: Matrix, lines: Matrix) -> Hull:
        """Clear the denominators."""
        if integer_rows(points):
            lifted = [(1, *point) for point in points]
        else:
            lifted = [tuple(cleared((1, *point))) for point in points]
        return cls(lifted, rays and cleared_rows(rays), lines and cleared_rows(lines))

    @property
    def bounded(self) -> bool:
        """Whether every direction is zero."""
        return not any(map(any, (*self.rays, *self.lines)))

    def generators(self) -> Rows:
        """Return the rows that generate the cone over the polyhedron."""
        directions = [*self.lines, *map(negated, self.lines), *self.rays]
        return [*((0, *ray) for ray in directions), *self.points]

    def sorted_points(self) -> list[tuple[Rational, ...]]:
        """Return the points in lexicographic order."""
        return [tuple([mpq(v, row[0]) for v in row[1:]]) for row in in_order(self.points)]


def in_order(points: Rows) -> Rows:
    """Sort rows ``(q, p)`` by the points p / q."""
    largest = max((row[0] for row in points), default=1)
    if largest == 1:
        return sorted(map(tuple, points))
    # Fractions that differ do so by 1 / largest^2 at least, so these floors differ too.
    shift = 2 * largest.bit_length()
    return sorted(points, key=lambda row: [(v << shift) // row[0] for v in row])


def facets_of(variables: int, dual: Dual | None) -> Constraints:
    """Return the constraints that the dual of the cone over a hull gives; ``None`` if empty."""
    if dual is None:
        return Constraints(variables, [], [[-1] + [0] * variables])
    return Constraints(variables, dual.rays, dual.lines)


def conversion_cost(body: Body, points: int) -> float:
    """Guess the operations that :func:`in_user_coordinates` takes."""
    return points * (1000 + 200 * len(body.system.images))


def in_user_coordinates(body: Body, rows: Rows) -> Rows:
    """Return points ``(q, w)`` of a body's own lattice as primitive rows ``(q, x)``."""
    system, size = body.system, len(body.system.images) + 1
    change = [[system.scale] + [0] * body.dimension, *system.images]
    if change == lattice.identity(size):
        return rows
    mapped = lattice.product(rows, lattice.transpose(change, body.dimension + 1), size)
    return list(map(primitive, mapped))


def hull_of(body: Body, dual: Dual) -> Hull:
    """Return one point of each minimal face, the extreme rays and a basis of the lines."""
    points = in_user_coordinates(body, [ray for ray in dual.rays if ray[0]])
    lines = [primitive(body.system.direction(line[1:])) for line in dual.lines]
    return Hull(points, recession_rays(body), lines)


def recession_rays(body: Body) -> list[Vector]:
    """Return the extreme rays of a polyhedron, modulo its lines."""
    if body.bounded:
        return []
    system = body.system
    cone = cone_generators([row[1:] for row in system.rows], body.dimension)
    return sorted(primitive(system.direction(ray)) for ray in cone.rays)
