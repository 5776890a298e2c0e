"""The base of routes that are written outside the package."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import Vector, brief, integer
from polycount.routes.questions import Count
from polycount.runs.jobs import Steps
from polycount.runs.work import Guess, Method, NotApplicable, Role, Work, result_of_steps

_OPERATIONS_PER_STEP = 1000


class Route:
    """
    A way to count lattice points. List a subclass in a polyhedron's ``route_classes``.

    It is given a bounded polytope of full dimension, as integer rows ``(b, a1, ...)`` that mean
    ``b + a.x >= 0``. Sums, volumes, Ehrhart functions and optima then follow from its counts.

    EXAMPLES::

        >>> class Scan(pc.Route):
        ...     name = "scan"
        ...     def guess(self, rows):
        ...         return 10**4 if len(rows[0]) == 3 else None
        ...     def count(self, rows):
        ...         xs = [int(x) for x, _ in pc.Polyhedron(ieqs=rows).vertices()]
        ...         lines = ([[b + a * x, c] for b, a, c in rows] for x in range(xs[0], xs[-1] + 1))
        ...         return sum(pc.Polyhedron(ieqs=line).count() for line in lines)
        >>> class Polygon(pc.Polyhedron):
        ...     route_classes = (Scan,)
        >>> Polygon(vertices=[[0, 0], [4, 0], [0, 4]]).volume(route="scan") == 8
        True
    """

    name: str

    def guess(self, rows: tuple[Vector, ...]) -> float | None:
        """
        Return a quick, low guess at the cost, in steps of Python of about a microsecond.

        ``None`` says that the route does not apply.
        """
        return 0

    def count(self, rows: tuple[Vector, ...]) -> int | Generator[Any, None, int]:
        """
        Return the number of lattice points.

        If this is a generator, it is paused at any ``yield`` while other routes have their turn.
        """
        raise NotImplementedError


def _steps(route: Route, rows: tuple[Vector, ...]) -> Steps[int]:
    result = route.count(rows)
    return (yield from result) if isinstance(result, Generator) else result


def outside(route_class: object) -> Method:
    """Return a subclass of ``Route`` as the planner sees it."""
    if not (isinstance(route_class, type) and issubclass(route_class, Route)):
        raise InputError(f"route_classes holds {brief(route_class)}, not a subclass of Route")
    name = getattr(route_class, "name", route_class.__name__)

    def count(question: Count) -> Work[int]:
        body = yield from question.shape.polytope(lattice_only=True)
        route, rows = route_class(), tuple(map(tuple, body.system.rows))
        if (steps := route.guess(rows)) is None:
            raise NotApplicable
        yield Guess(steps, "steps", _OPERATIONS_PER_STEP)
        found = yield from result_of_steps(_steps(route, rows))
        return integer(found, f"the count of route {name!r}")

    return Method(name, Role.ROUTE, Count.by(count))
