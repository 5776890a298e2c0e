"""
The count: presolve, then a race between the routes that could win.

Rounds double in length. A route joins once the time spent nears a low guess at its cost. When
estimates are affordable the favourite gets nearly all of each round, and the others keep a small
share, so a wrong guess costs a bounded factor.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from polycount.counting.presolve import Body, bounded_shadow, presolve
from polycount.counting.routes import Cones, Dynamic, Enumeration, Rays, Route
from polycount.counting.search import Search
from polycount.counting.system import Constraints, System
from polycount.counting.tasks import Control
from polycount.errors import InputError, LimitError
from polycount.exact.numbers import Matrix, brief
from polycount.kernel import WORD_LIMIT

logger = logging.getLogger("polycount")

ROUTES = ("auto", "cones", "rays", "enumeration", "dynamic")

_FIRST_ROUND, _LATE = 0.002, 0.06
_EQUAL_ROUNDS, _ESTIMATES_PAY = 0.008, 0.25
_LEAST_SHARE = 1 / 64
_FEW_NODES = 200_000
_SECONDS_PER_ENTRY = 1e-6  # Of a matrix, for a few passes over it in Python.


class _Entry(NamedTuple):
    """A route that is set up only once a round is ``wait`` seconds long."""

    wait: float
    make: Callable[[], Route]


def check_route(route: str) -> None:
    """Refuse an unknown route."""
    if route not in ROUTES:
        raise InputError(f"unknown route {brief(route)}; choose from {', '.join(ROUTES)}")


def polytope_of(system: System | None) -> Body | None:
    """Presolve for the lattice points; raise if there are infinitely many."""
    body = presolve(system, lattice_only=True)
    if body is None or body.bounded:
        return body
    if has_point(body):
        raise body.unbounded_error("infinitely many lattice points")
    return None


def has_point(body: Body | None) -> bool:
    """Return whether a polyhedron, bounded or not, has a lattice point."""
    if body is None or body.system.scale != 1:
        return False
    return count_system(body.system if body.bounded else bounded_shadow(body.system)) > 0


def count_system(system: System) -> int:
    """Count with the default options, as a step of another computation."""
    with Control() as control:
        return count_polytope(polytope_of(replace(system, images=())), control)


def count(
    constraints: Constraints, control: Control, route: str = "auto", corners: Matrix = ()
) -> int:
    """Return the number of lattice points; ``corners`` span the polytope, if they are known."""
    many_facets = route == "auto" and 0 < 2 * len(corners) < len(constraints.inequalities)
    if many_facets and (found := _search_hull(constraints, corners, control)) is not None:
        return found
    return count_polytope(polytope_of(constraints.solved()), control, route, constraints)


def _search_hull(constraints: Constraints, corners: Matrix, control: Control) -> int | None:
    """Many facets slow the presolve and every cone, so try a search first if the box is small."""
    search, d = Search.around(constraints, corners), constraints.variables
    nodes = math.prod(max(1, 2 * r // level) for level, r in enumerate(search.radii[:-1], 1))
    if nodes > _FEW_NODES:
        return None
    run = control.start(search)
    control.advance(run, 10 * _SECONDS_PER_ENTRY * len(constraints.inequalities) * d * d)
    if not run.finished:
        return None
    logger.info("route: enumeration")
    return run.state.tally[1, 0][0]


def count_polytope(
    body: Body | None, control: Control, route: str = "auto", constraints: Constraints | None = None
) -> int:
    """Count a presolved polytope; ``constraints`` opens the dynamic route."""
    if body is None or body.dimension == 0:
        logger.info("route: presolve")
        return int(body is not None)
    if route == "dynamic":
        assert constraints is not None
        return _finish(Dynamic(body, control, constraints))
    total = 1
    factors = body.factors()
    for factor in sorted(factors, key=lambda factor: factor.dimension):
        if route != "auto":
            forced = {"cones": Cones, "rays": Rays, "enumeration": Enumeration}[route]
            total *= _finish(forced(factor, control))
        elif factor.dimension == 1:
            logger.info("route: interval")
            low, high = factor.integer_ranges(factor.coordinates())[0]
            total *= max(0, high - low + 1)
        else:
            entries = _entries(factor, control)
            if constraints is not None and not control.remote:
                wait = _dynamic_wait(factor, constraints)
                entries.append(_Entry(wait, lambda: Dynamic(body, control, constraints)))
            winner, result = _race(entries)
            if isinstance(winner, Dynamic):  # It counts all factors at once.
                return result
            total *= result
        if not total:
            break
    return total


def _finish(route: Route) -> int:
    logger.info("route: %s", route.name)
    while (result := route.advance(math.inf, True)) is None:
        pass
    return result


def _log_width(body: Body) -> float:
    """Guess the logarithm of the polytope's width in lattice steps."""
    index, d = body.tableau.index, body.dimension
    return math.log(int(body.spread) + 1) - math.log(d) - math.log(index) / d


def _dynamic_wait(body: Body, constraints: Constraints) -> float:
    """Its cost grows with y, and its set-up with the size of the matrix, slacks included."""
    slacks = len(constraints.inequalities)
    entries = (len(constraints.equations) + slacks) * (constraints.variables + slacks)
    return max(2 * _SECONDS_PER_ENTRY * entries, 0.03 if _log_width(body) < math.log(300) else 0.5)


def _entries(body: Body, control: Control) -> list[_Entry]:
    """List the likeliest route first. The wider the polytope, the later a search is set up."""
    rays, width = Rays(body, control), _log_width(body)
    by_rays, narrow = rays.promising(), width < math.log(4)
    # One cone with a determinant past a word may take longer than a whole search.
    late = by_rays or (narrow and body.tableau.index >= WORD_LIMIT)
    entries = [_Entry(_LATE if late else 0.0, lambda: Cones(body, control))]
    if by_rays:
        entries.insert(0, _Entry(0.0, lambda: rays))
    # The search starts with a lattice reduction, which cannot be paused.
    reduction = 4e-8 * body.dimension**3 * (1 + (body.tableau.index.bit_length() / 100) ** 2)
    if narrow or by_rays:
        return [_Entry(reduction, lambda: Enumeration(body, control)), *entries]
    wait = 2 * _FIRST_ROUND if width < math.log(300) else _LATE
    return [*entries, _Entry(max(wait, reduction), lambda: Enumeration(body, control))]


def _share(route: Route, seconds: float, leader: Route, costs: dict[Route, float]) -> float:
    """Return the part of a round that a route gets."""
    if route in costs:
        return max(_LEAST_SHARE, ((min(costs.values()) + 1e-9) / (costs[route] + 1e-9)) ** 2)
    if route is leader or seconds < _EQUAL_ROUNDS:
        return 1.0
    # A search leads only on a narrow polytope, and there it usually wins.
    return 1 / 8 if seconds >= _ESTIMATES_PAY or isinstance(leader, Enumeration) else 1.0


def _race(entries: list[_Entry]) -> tuple[Route, int]:
    made: dict[int, Route | None] = {}
    tried: list[Route] = []
    # Rounds would only interrupt the first route before it has a rival.
    seconds = max(_FIRST_ROUND, sorted(entry.wait for entry in entries)[1] / 2)
    while True:
        costs = {}
        if seconds >= _ESTIMATES_PAY and len(tried) > 1:
            costs = {route: route.likely_cost() for route in tried}
            logger.debug("estimated seconds: %s", {r.name: cost for r, cost in costs.items()})
        favourite = min(costs, key=costs.__getitem__, default=None)
        for number, entry in enumerate(entries):
            if number not in made and entry.wait <= seconds:
                made[number] = entry.make()
            route = made.get(number)
            if route is None or route.least_cost() > 4 * seconds:
                continue
            if route not in tried:
                tried.insert(len(tried) if number else 0, route)
            share = _share(route, seconds, tried[0], costs)
            try:
                result = route.advance(seconds * share, shown=route is (favourite or tried[0]))
            except LimitError:
                if not isinstance(route, Dynamic):
                    raise
                made[number] = None
                tried.remove(route)
                continue
            if result is not None:
                logger.info("route: %s", route.name)
                return route, result
        seconds *= 2
