"""Integer programming by counting: bisect on the objective until one level is left."""

from __future__ import annotations

from polycount.counting.listing import points
from polycount.counting.planner import has_point, polytope_of
from polycount.counting.presolve import Body, presolve
from polycount.counting.system import System
from polycount.errors import EmptyError, UnboundedError
from polycount.exact import lattice
from polycount.exact.numbers import Row, Vector, brief, dot, negated, primitive

NO_POINT = "the polyhedron has no lattice point"


def _pointed(body: Body) -> Body:
    """Cut across the lines, keeping one lattice point of each."""
    system, d = body.system, body.dimension
    columns = lattice.transpose(system.rows, d + 1)[1:]
    form, transform = lattice.hermite_transform(columns, len(system.rows))
    old = [[0, *column] for column in lattice.transpose(transform[: len(form)], d)]
    return Body(system.substituted(old, len(form)), body.tableau)


def some_point(system: System) -> Vector | None:
    """Return a lattice point of any polyhedron; of a polytope, the lexicographically first."""
    body = presolve(system, lattice_only=True)
    if body is None or not has_point(body):
        return None
    if body.bounded:
        return next(points(body))
    body = _pointed(body)
    tight = [body.system.rows[i] for i in body.tableau.tight]
    away = [sum(column) for column in lattice.transpose(tight, body.dimension + 1)]
    reach = 0
    while True:
        near = polytope_of(body.system.cut([reach - away[0], *negated(away[1:])]))
        if has_point(near):
            return next(points(near))
        reach = 1 + reach * max(2, reach >> 4)


def best_point(system: System | None, form: Row) -> Vector:
    """Return a lattice point that maximises an integer linear form."""
    body = presolve(system, lattice_only=True)
    if body is None or not has_point(body):
        raise EmptyError(NO_POINT)
    if not body.pointed:
        for line in map(body.system.direction, body.system.lines()):
            if gain := dot(form, line):
                raise _no_optimum(line if gain > 0 else negated(line))
        body = _pointed(body)
    system = body.system
    objective = primitive(system.pulled_back(form)[1:])
    tableau, ray = body.tableau.maximize(body.expressed([[0, *objective]])[0])
    if ray is not None:
        raise _no_optimum([row[ray] for row in body.expressed(system.images, tableau.tight)])

    def reached(level: int) -> bool:
        return has_point(presolve(system.cut([-level, *objective]), lattice_only=True))

    too_high, gap = tableau.rows[-1][-1] // tableau.index + 1, 1
    while not reached(too_high - gap):
        too_high, gap = too_high - gap, 2 * gap
    best = too_high - gap
    while too_high - best > 1:
        middle = (best + too_high) // 2
        best, too_high = (middle, too_high) if reached(middle) else (best, middle)
    point = some_point(system.cut([-best, *objective], [best, *negated(objective)]))
    assert point is not None
    return point


def _no_optimum(direction: Row) -> UnboundedError:
    return UnboundedError(
        f"no finite optimum: the objective improves for ever along {brief(primitive(direction))}"
    )
