"""Any pointed polyhedron as ``{x >= 0 : Ax = y}``, with the same lattice points."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from polycount.exact import lattice
from polycount.exact.numbers import Row, Rows, dot
from polycount.geometry.presolve import Body, presolve
from polycount.geometry.system import Constraints


class StandardForm(NamedTuple):
    """Independent rows A, their y, and the user's coordinates as rows ``[b, a]`` in x."""

    A: Rows
    y: Row
    variables: int
    back: Rows


def _empty(variables: int) -> StandardForm:
    width = max(variables, 1)
    return StandardForm([[1] * width], [-1], width, lattice.identity(width + 1)[1 : variables + 1])


def without_dependent_rows(constraints: Constraints) -> StandardForm:
    """Return the standard form of ``Ax = y, x >= 0``."""
    n, equations = constraints.variables, constraints.equations
    kept = lattice.independent_rows([row[1:] for row in equations], n)
    if len(lattice.independent_rows(equations, n + 1)) > len(kept):
        return _empty(n)
    A, y = [equations[i][1:] for i in kept], [-equations[i][0] for i in kept]
    return StandardForm(A, y, n, lattice.identity(n + 1)[1:])


def in_slacks(constraints: Constraints, has_point: Callable[[Body], bool]) -> StandardForm:
    """Return a standard form whose variables are the slacks, and more if the lattice needs them."""
    body = presolve(constraints.solved())
    if body is None or body.system.scale != 1 or not (body.pointed or has_point(body)):
        return _empty(constraints.variables)
    if not body.pointed:
        raise body.unbounded_error("it contains a line, so it has no vertex and no standard form")
    system, index, d = body.system, body.tableau.index, body.dimension
    rows = list(system.rows)
    tight = lattice.transpose([rows[i] for i in body.tableau.tight], d + 1)
    for *slopes, constant in body.further_coordinates():
        # Reduced modulo the index its slopes are >= 0, so with 1 added it is never tight.
        row = [dot(slopes, column) for column in tight]
        rows.append([(row[0] + constant) // index + 1, *(v // index for v in row[1:])])
    constants = [row[0] for row in rows]
    transform = lattice.hermite_transform([row[1:] for row in rows], d)[1]
    A = lattice.lll(transform[d:])
    variables = [[-dot(row, constants), *row] for row in transform[:d]]
    back = system.substituted(variables, len(rows)).images
    return StandardForm(A, [dot(row, constants) for row in A], len(rows), back)
