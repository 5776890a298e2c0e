"""Where a question comes in: the options are checked, the race is run, and its end is reported."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from time import perf_counter
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import brief
from polycount.geometry.presolve import Body
from polycount.geometry.shape import Shape
from polycount.geometry.sparse import propagated
from polycount.planning import explain, presolve, table
from polycount.planning.questions import CALLS, INFINITELY_MANY, OF_REAL_POINTS, QUESTIONS
from polycount.planning.race import Entrant, NoRoute, Plan, Race, logger
from polycount.routes.method import Ask, Method, next_batch
from polycount.routes.outside import Outside
from polycount.runs.control import Control
from polycount.runs.work import Work

# In seconds.
_YEAR = 365.25 * 24 * 3600
LIFETIME = 80 * _YEAR
FIRST_ESTIMATE = 1.0
HEAD_START = 60.0  # Of a run from a checkpoint of version 1, before today's routes join it.


def methods_with(route_classes: Any) -> tuple[Method, ...]:
    """Return the table, with a user's routes."""
    if not route_classes:
        return table.METHODS
    if not isinstance(route_classes, (tuple, list)):
        raise InputError("route_classes must be a tuple of subclasses of Route")
    outside = tuple(map(Outside, route_classes))
    names = ["auto", *{method.name for method in table.METHODS}, *(m.name for m in outside)]
    if len(set(names)) < len(names):
        raise InputError(f"two routes are named {brief(max(names, key=names.count))}")
    return (*table.METHODS, *outside)


def route_names(methods: tuple[Method, ...] = table.METHODS) -> list[str]:
    """Return what ``route=`` may be."""
    return ["auto", *dict.fromkeys(method.name for method in methods if method.is_route)]


def answer(
    ask: Ask,
    methods: tuple[Method, ...] = table.METHODS,
    problem: Any = int,
    route: str = "auto",
    workers: Any = None,
    executor: Any = None,
    progress: bool | None = None,
    checkpoint: Any = None,
    memory: Any = None,
) -> Any:
    """Answer a question. ``problem`` identifies it in a checkpoint of a given version."""
    forced = None if route == "auto" else route
    if forced is not None and forced not in route_names(methods):
        choices = ", ".join(route_names(methods))
        raise InputError(f"unknown route {brief(route)}; choose from {choices}")
    with Control(workers, executor, progress, checkpoint, memory, problem) as control:
        plan = Plan(methods, forced, control)
        race = Race(ask, plan)
        if control.checkpoint and control.checkpoint.first_version == 1:
            race = _resumed(ask, plan)
        try:
            _run(race, control)
        except NoRoute:
            others = ", ".join(explain.applicable(ask, plan))
            raise InputError(
                f"the route {route!r} does not apply here; these do: {others}"
            ) from None
    logger.info("route: %s", ", ".join(race.winners))
    return race.result


def _run(race: Race, control: Control) -> None:
    race.advance(FIRST_ESTIMATE)
    warned = False
    while not race.finished:
        # Short turns until the estimates are in, and then long ones, which keep a cluster busy.
        race.advance(max(FIRST_ESTIMATE, perf_counter() - control.started) / 2, watched=not warned)
        if not warned and (left := race.seconds_left()) > LIFETIME:
            warned = True
            message = (
                f"no route can finish in a lifetime: the best needs about {left / _YEAR:.0e} years"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=5)


def _resumed(ask: Ask, plan: Plan) -> Race:
    """Put the work in a checkpoint of version 1 first, as the routes of that time did it."""
    methods = table.VERSION_1[ask.question]
    old = Race(
        ask._replace(shape=ask.shape.untrimmed()), Plan(methods, None, plan.control, resuming=True)
    )
    old.advance(HEAD_START)
    if old.finished:
        return old
    race = Race(ask, plan)
    race.join(old)
    return race


def finish(work: Work[Any], methods: tuple[Method, ...] = table.METHODS) -> Any:
    """Do work that asks questions, with the default options."""
    with Control() as control:
        plan = Plan(methods, None, control)
        entrant = Entrant("", work, plan)
        while not entrant.finished:
            entrant.advance(FIRST_ESTIMATE, shown=False)
        return entrant.answer


def has_point(body: Body | None) -> bool:
    """Return whether a polyhedron, bounded or not, has a lattice point."""
    return bool(finish(presolve.has_point(body)))


def batches(
    shape: Shape,
    methods: tuple[Method, ...] = table.METHODS,
    as_bytes: bool = False,
    **options: Any,
) -> Iterator[Any]:
    """Yield the lattice points in order, some at a time."""
    # Infinitely many points are refused at the call, and not only at the first point.
    if not (shape.corners or propagated(shape)):
        body = shape.body(lattice_only=True)
        if body and not body.bounded and has_point(body):
            raise body.unbounded_error(INFINITELY_MANY)
    return _batches(Ask("points", shape, (as_bytes,)), methods, options)


def _batches(ask: Ask, methods: tuple[Method, ...], options: dict[str, Any]) -> Iterator[Any]:
    found = answer(ask, methods, **options)
    if isinstance(found, list):
        yield found
        return
    while batch := finish(next_batch(found), methods):
        yield batch.points


def explained(question: str, shape: Shape, methods: tuple[Method, ...]) -> str:
    """Return what the planner sees of a question, or of a call of that name."""
    name = CALLS.get(question, question) if isinstance(question, str) else ""
    if name not in QUESTIONS:
        raise InputError(f"unknown question {brief(question)}; choose from {', '.join(QUESTIONS)}")
    ask = Ask(name, shape, QUESTIONS[name](shape.variables))
    with Control() as control:
        return explain.report(ask, name not in OF_REAL_POINTS, Plan(methods, None, control))
