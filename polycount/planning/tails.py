"""The tail of a test, where no network is needed or none fits."""

from __future__ import annotations

from polycount.errors import LimitError
from polycount.exact.numbers import Rational, Vector
from polycount.formulas import factors
from polycount.formulas.factors import ONE, Factor
from polycount.planning.supports import cut
from polycount.routes.questions import Count, Tail, Weighted, first_points
from polycount.runs.jobs import Steps
from polycount.runs.work import Guess, Last, Method, NotApplicable, Role, Work, result_of_steps

_MOST_POINTS = 100_000  # That are weighed one by one.


def _by_cutting(question: Tail) -> Work[Rational]:
    """A linear statistic cuts out a polytope, whose sum the cones may do at any size."""
    if question.least is None or not all(factor.is_power for factor in question.factors):
        raise NotApplicable
    yield Guess(1, "sums", 1e6)
    row = [-question.least, *(sum(factor.degrees) for factor in question.factors)]
    part, plain = (
        (yield from cut(question.shape, [row])),
        [Factor(f.base) for f in question.factors],
    )
    if all(factor == ONE for factor in plain):
        return (yield from Count(part).asked())
    return (yield from Weighted(part, plain).asked()).get(0, 0)


def _compared(question: Tail, points: list[Vector]) -> Steps[Rational]:
    bar, passed = sum(factors.total(None, question.factors, [question.observed]).values()), 0
    for degree, weight in factors.weighed(None, question.factors, points):
        if weight > bar if question.least is None else degree >= question.least:
            passed += weight
        yield None
    return passed


def _by_listing(question: Tail) -> Work[Rational]:
    """Weigh the points one by one, if they are few."""
    shape = question.shape
    yield Guess(len(shape.corners), "points", 1e5) if shape.given else Last()
    if len(points := (yield from first_points(shape, _MOST_POINTS + 1))) > _MOST_POINTS:
        raise LimitError("the test would need too many values")
    return (yield from result_of_steps(_compared(question, points), "points"))


CUT_TAIL = Method("cutting", Role.REDUCTION, Tail.by(_by_cutting))
LISTED_TAIL = Method("listing", Role.REDUCTION, Tail.by(_by_listing))
