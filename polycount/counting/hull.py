"""Between the two descriptions of a polyhedron: constraints, and points with directions."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from gmpy2 import mpq

from polycount.counting import walk
from polycount.counting.presolve import Body, presolve
from polycount.counting.system import Constraints
from polycount.exact.double_description import cone_generators
from polycount.exact.numbers import Matrix, Rational, Vector, cleared, negated, primitive


class Hull(NamedTuple):
    """One point of each minimal face, the extreme rays, and a basis of the lines."""

    points: list[tuple[Rational, ...]]
    rays: list[Vector]
    lines: list[Vector]


def constraints_of(variables: int, points: Matrix, rays: Matrix, lines: Matrix) -> Constraints:
    """Return the facets and the affine hull of a convex hull plus a cone."""
    if not points:
        return Constraints(variables, [], [[-1] + [0] * variables])
    directions = [*lines, *map(negated, lines), *rays]
    rows = [cleared((0, *ray)) for ray in directions] + [cleared((1, *point)) for point in points]
    dual = cone_generators(rows, variables + 1)
    return Constraints(variables, sorted(dual.rays), dual.lines)


def recession_rays(body: Body) -> list[Vector]:
    """Return the extreme rays of a polyhedron, modulo its lines."""
    if body.bounded:
        return []
    system = body.system
    cone = cone_generators([row[1:] for row in system.rows], body.dimension)
    return sorted(primitive(system.direction(ray)) for ray in cone.rays)


def hull_of(body: Body) -> Hull:
    """Return the generators of a polyhedron."""
    system, tableau, d = body.system, body.tableau, body.dimension
    if body.pointed and all(row[-1] for row in tableau.rows):
        # The walk is the quicker way unless vertices are degenerate and have many bases each.
        root = walk.as_root(walk.relabelled(tableau.carrying(body.expressed(system.images))))
        points = {
            tuple(mpq(row[-1], basis.index * system.scale) for row in basis.passive[:-1])
            for basis in walk.bases(root)
        }
        return Hull(sorted(points), recession_rays(body), [])
    cone = cone_generators([[1] + [0] * d, *system.rows], d + 1)
    points = {
        tuple(mpq(v, system.scale) for v in system.point([mpq(v, ray[0]) for v in ray[1:]]))
        for ray in cone.rays
        if ray[0]
    }
    lines = [primitive(system.direction(line[1:])) for line in cone.lines]
    return Hull(sorted(points), recession_rays(body), lines)


def loose_inequalities(constraints: Constraints) -> list[bool] | None:
    """Tell which inequalities are not tight all over the polyhedron; ``None`` if it is empty."""
    system = constraints.solved()
    body = presolve(system and replace(system, images=system.rows))
    return [any(image) for image in body.system.images] if body else None


def interior(constraints: Constraints) -> Constraints:
    """Return constraints for the lattice points of the relative interior."""
    slack = loose_inequalities(constraints)
    if slack is None:
        return constraints
    rows = zip(constraints.all_inequalities(), slack)
    strict = [[row[0] - loose, *row[1:]] for row, loose in rows]
    return Constraints(constraints.variables, strict, constraints.equations)
