"""Where a question comes in: the race is run, and its end is reported."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

from polycount.errors import InputError, LimitError, TooLarge
from polycount.geometry.presolve import Body
from polycount.geometry.shape import Shape
from polycount.geometry.sparse import propagated
from polycount.planning import explain, presolve, table
from polycount.planning.options import PLAIN
from polycount.routes.questions import AboutShape, Batch, Listing, Points
from polycount.runs.control import Control
from polycount.runs.jobs import Data
from polycount.runs.options import Options
from polycount.runs.race import Context, Entrant, Race, finish, logger
from polycount.runs.work import Answer, NotApplicable, Progress, Question, Work, methods_for

# In seconds.
_YEAR = 365.25 * 24 * 3600
LIFETIME = 80 * _YEAR
FIRST_ESTIMATE = 1.0
_NO_TELLING = 1e150  # Guesses are capped, so a time past this says nothing.
HEAD_START = 60.0  # Of a run from a checkpoint of version 1, before today's routes join it.


def answer(
    question: Question[Answer],
    options: Options = PLAIN,
    problem: Callable[[int], Data] = int,
    advice: Work[str | None] | None = None,
) -> Answer:
    """
    Answer a question. ``problem`` identifies it in a checkpoint of a given version.

    If it takes seconds, ``advice`` may give the text of a warning.
    """
    with Control(options, problem) as control:
        context = Context(control, options.methods, options.route)
        race = Race.to_answer(question, context)
        if control.file and control.file.first_version == 1 and isinstance(question, AboutShape):
            race = _resumed(question, context)
        try:
            if advice:
                _advise(race, advice, options)
            _run(race, control)
        except TooLarge as error:
            raise LimitError(*error.args) from None
        except NotApplicable:
            about = question if isinstance(question, AboutShape) else None
            others = ", ".join(explain.applicable(about, context)) if about else "auto"
            message = f"the route {options.route!r} does not apply here; these do: {others}"
            raise InputError(message) from None
    logger.info("route: %s", ", ".join(filter(None, race.winners)))
    return cast(Answer, race.result)


def _advise(race: Race, advice: Work[str | None], options: Options) -> None:
    race.advance(2 * FIRST_ESTIMATE)
    if not race.finished and (text := finish(advice, options._replace(route=None))):
        warnings.warn(text, RuntimeWarning, stacklevel=5)


def _hopeless(race: Race, control: Control) -> float | None:
    """Return the time that is left, if there is reason to think it over a lifetime."""
    if (left := race.seconds_left()) <= LIFETIME:
        return None
    if (estimate := race.least_estimate()) < _NO_TELLING:
        return estimate
    tried = control.meter.now() - control.started > 10 * FIRST_ESTIMATE
    return left if tried and left < _NO_TELLING else None


def _run(race: Race, control: Control) -> None:
    race.advance(FIRST_ESTIMATE)
    warned = False
    while not race.finished:
        # Short turns until the estimates are in, and then long ones, which keep a cluster busy.
        seconds = max(FIRST_ESTIMATE, control.meter.now() - control.started) / 2
        race.advance(seconds, watched=not warned)
        if not warned and (left := _hopeless(race, control)):
            warned = True
            message = (
                f"no route can finish in a lifetime: the best needs about {left / _YEAR:.0e} years"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=5)


def _resumed(question: AboutShape[Any], context: Context) -> Race:
    """Put the work in a checkpoint of version 1 first, as the routes of that time did it."""
    then = Context(context.control, table.VERSION_1[type(question)], resuming=True)
    old = Race.to_answer(replace(question, shape=question.shape.untrimmed()), then)
    old.advance(HEAD_START)
    if old.finished:
        return old
    race = Race.to_answer(question, context)
    race.join("saved work", old)
    return race


def _work_for(question: Question[Answer], options: Options) -> Work[Answer]:
    """A question with one method needs no race, unless that is to store its answer."""
    kind: type = type(question)
    method, *others = methods_for(kind, options.methods)
    if others or options.checkpoint is not None:
        return question.asked()
    return cast("Work[Answer]", method.starts[kind](question))


def answers(questions: Sequence[Question[Answer]], options: Options) -> list[Answer]:
    """Answer the parts of one call. A checkpoint keeps those that are finished."""

    def in_turn() -> Work[list[Answer]]:
        found: list[Answer] = []
        for question in questions:
            if len(questions) > 1:
                yield Progress(len(found), len(questions), "parts")
            found.append((yield from _work_for(question, options)))
        return found

    with Control(options, lambda _: [question.identity() for question in questions]) as control:
        entrant = Entrant("", in_turn(), Context(control, options.methods, options.route))
        try:
            while not entrant.finished:
                entrant.advance(FIRST_ESTIMATE, shown=True)
        except NotApplicable:
            raise InputError(f"the route {options.route!r} does not apply here") from None
    return cast("list[Answer]", entrant.answer)


def has_point(body: Body | None, options: Options = PLAIN) -> bool:
    """Return whether a polyhedron, bounded or not, has a lattice point."""
    return finish(presolve.has_point(body), options._replace(route=None))


def check_finite(shape: Shape, options: Options) -> None:
    """Refuse a polyhedron with infinitely many lattice points."""
    if not shape.corners:
        finish(shape.constraining(), options)
    if not (shape.corners or propagated(shape)):
        body = finish(shape.presolving(lattice_only=True), options)
        if body and not body.bounded and has_point(body, options):
            raise body.unbounded_error(Points.if_unbounded)


def batches(question: Points, options: Options = PLAIN) -> Iterator[Batch]:
    """Yield the lattice points in order, some at a time."""
    check_finite(question.shape, options)  # At the call, and not only at the first point.
    return listed(question, options)


def listed(question: Question[Listing], options: Options) -> Iterator[Batch]:
    """Yield the batches of a listing that is known to end."""
    listing = answer(question, options)
    yield from listing.batches
    while listing.rest:
        listing = finish(listing.rest, options)
        yield from listing.batches
