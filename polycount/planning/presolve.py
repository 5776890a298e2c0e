"""The answers that the presolve gives alone: for nothing, a point, an interval, or no bounds."""

from __future__ import annotations

import math
from typing import Any

from gmpy2 import mpq

from polycount.exact.numbers import Rational, Row
from polycount.formulas import ehrhart, weights
from polycount.formulas.terms import Term
from polycount.formulas.weights import Polynomial
from polycount.geometry.presolve import Body, bounded_shadow
from polycount.geometry.shape import Shape
from polycount.planning.questions import ENDLESS, INFINITELY_MANY
from polycount.routes.method import ALONE, Ask, Method, Volume
from polycount.runs.work import Wait, Work


def has_point(body: Body | None) -> Work[bool]:
    """Decide whether a polyhedron, bounded or not, has a lattice point."""
    if body is None or body.system.scale != 1:
        return False
    system = body.system if body.bounded else bounded_shadow(body.system)
    return bool((yield Ask("count", Shape.of_system(system))))


def when_presolved(shape: Shape, lattice_only: bool) -> Work[Body | None]:
    """Presolve once a route has done so, or nothing else is left to try."""
    if not shape.is_presolved(lattice_only):
        yield Wait(math.inf, lambda: shape.is_presolved(lattice_only))
    return (yield from shape.presolving(lattice_only))


def finite(body: Body | None) -> Work[Body | None]:
    """Return a polytope or ``None``; raise if there are infinitely many lattice points."""
    if body is None or body.bounded:
        return body
    yield ALONE
    if (yield from has_point(body)):
        raise body.unbounded_error(INFINITELY_MANY)
    return None


def _lattice_points(shape: Shape) -> Work[Body | None]:
    return (yield from finite((yield from when_presolved(shape, True))))


def _compact(shape: Shape, question: str) -> Work[Body | None]:
    body = yield from when_presolved(shape, False)
    if body and not body.bounded:
        raise body.unbounded_error(ENDLESS[question])
    return body


def _interval(body: Body) -> tuple[int, int]:
    return body.integer_ranges(body.coordinates())[0]


class Presolve(Method):
    """Answers where routes have nothing to work on."""

    name, is_route, always = "presolve", False, True

    def count(self, shape: Shape) -> Work[Any]:
        """Count up to dimension 1."""
        body = yield from _lattice_points(shape)
        if body is None or body.dimension != 1:
            return NotImplemented if body and body.dimension else int(body is not None)
        low, high = _interval(body)
        return max(0, high - low + 1)

    def sum(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Sum a constant, or anything up to dimension 1."""
        if weight and not any(map(any, weight)):
            yield ALONE
            return sum(weight.values()) * (yield Ask("count", shape))
        if not weight:
            yield ALONE
        body = yield from _lattice_points(shape)
        if body is None or not weight:
            return 0
        if body.dimension == 1:
            return weights.interval_sum(weight, body.system.images, *_interval(body))
        return NotImplemented if body.dimension else weights.evaluate(weight, body.system.point(()))

    def volume(self, shape: Shape) -> Work[Any]:
        """Measure nothing or a point."""
        body = yield from _compact(shape, "volume")
        if body is None:
            return Volume(0, -1)
        return NotImplemented if body.dimension else Volume(1, 0)

    def integral(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Integrate over nothing or a point."""
        body = yield from _compact(shape, "integral")
        if body is None or body.dimension:
            return NotImplemented if body else Volume(0, -1)
        shrunk = weights.shrunk(weight, body.system.scale)
        return Volume(weights.evaluate(shrunk, body.system.point(())), 0)

    def ehrhart(self, shape: Shape, weight: Polynomial | None) -> Work[Any]:
        """Dilate nothing or a point."""
        body = yield from _compact(shape, "ehrhart")
        if body is None:
            return ehrhart.EMPTY
        if body.dimension:
            return NotImplemented
        scale, by_degree = body.system.scale, dict[int, Rational]()
        point = [mpq(v, scale) for v in body.system.point(())]
        for exponents, c in ({(): 1} if weight is None else weight).items():
            value = weights.evaluate({exponents: c}, point)
            by_degree[sum(exponents)] = by_degree.get(sum(exponents), 0) + value
        return ehrhart.Ehrhart(ehrhart.from_coefficients(scale, by_degree), scale, 0)

    def optimum(self, shape: Shape, form: Row) -> Work[Any]:
        """Choose among at most one point."""
        body = yield from when_presolved(shape, True)
        if body is None:
            return None
        return NotImplemented if body.dimension else body.system.point(())

    def points(self, shape: Shape, as_bytes: bool) -> Work[Any]:
        """List at most one point."""
        body = yield from _lattice_points(shape)
        if body is None:
            return []
        return NotImplemented if body.dimension else [body.system.point(())]

    def generating_function(self, shape: Shape) -> Work[Any]:
        """Write at most one monomial."""
        body = yield from when_presolved(shape, False)
        if body is None or body.system.scale > 1:
            return []
        return NotImplemented if body.dimension else [Term({body.system.point(()): 1}, ())]
