"""The route ``simplices``: a triangulation of the vertices, and the box of each simplex."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.numbers import Rational, Row, Rows, Vector, common_denominator, dot, primitive
from polycount.formulas import ehrhart
from polycount.formulas.weights import Polynomial
from polycount.geometry.cone import likely_facets
from polycount.geometry.shape import Shape
from polycount.geometry.system import Constraints
from polycount.routes import fraction_sums
from polycount.routes.questions import (
    AboutShape,
    Count,
    Dilates,
    Integral,
    Listing,
    Measure,
    Points,
    Sum,
    Vertices,
    Volume,
)
from polycount.routes.simplices import costs
from polycount.routes.simplices.job import Goal, SimplexJob
from polycount.runs.jobs import Solo, Tally
from polycount.runs.meter import Budget
from polycount.runs.work import (
    Answer,
    Guess,
    Method,
    NotApplicable,
    Role,
    Wait,
    Work,
    result_of,
    tally_of,
)


class _Start(NamedTuple):
    job: SimplexJob
    dimension: int
    scale: int


def _corners(
    shape: Shape, exactly: bool = False, boxes: bool = True, lattice_only: bool = False
) -> Work[Rows]:
    """
    Find sorted points that span a polytope; that does not apply if it is empty or unbounded.

    With ``lattice_only`` the guess comes from the presolve that the rivals for a count share.
    """
    size, points = shape.variables + 1, shape.corners
    if not points:
        if shape.given:
            raise NotApplicable
        # Only degenerate vertices make this route better than the cones, and only if they are few.
        rows = shape.constraints
        facets = len(rows.inequalities) + rows.nonnegative * (size - 1)
        yield Guess(facets**2, "vertices", 1000 * size, lambda: shape.is_presolved(lattice_only))
        body = yield from shape.polytope(lattice_only)
        count, d = len(body.system.rows), body.dimension
        likely = likely_facets(count, d) ** (0.7 if body.degenerate else 1)
        walk = costs.of_walk(min(int(likely), 10**9) + d, d + 1)
        if boxes:  # They hold at least as many points as the normalised volume.
            width = math.log(int(body.spread) + 1) - math.log(d)
            volume = math.exp(min(500, d * width - math.log(body.tableau.index)))
            walk = walk._replace(
                each=walk.each + min(volume / walk.amount, costs.largest_box(size))
            )
        yield walk
        points = (yield from Vertices(shape).asked(later=1, free=True)).points
        if len(points) > costs.POINTS_PER_COORDINATE * size:
            yield costs.of_walk(len(points), d + 1)
            yield Wait(costs.RANK_IN_LONG_NUMBERS * len(points) * size)
        return sorted(map(tuple, points))
    if len(points) <= costs.POINTS_PER_COORDINATE * size and not exactly:
        return sorted(set(map(tuple, points)))
    return sorted(map(tuple, (yield from Vertices(shape).asked(later=1, free=True)).points))


def _started(
    points: Rows,
    goal: Goal,
    largest: int = 0,
    weight: Mapping[Vector, int] | None = None,
    per_point: float = 0,
) -> Work[_Start]:
    """Set up the job, with guesses before and after."""
    size = len(points[0])
    if len(points) * size > 200:
        yield costs.of_walk(len(points), len(lattice.independent_rows(points, size)))
    job = SimplexJob(points, goal, largest, weight)
    if not (compiled := job.is_compiled()):  # The way to the first simplex is long in Python.
        guess = costs.of_walk(len(points), size)
        yield guess._replace(each=guess.each * costs.IN_PYTHON)
        yield Wait(costs.IN_PYTHON * len(points) * size * min(len(points), 10 * size))
    size, scale, index = job.measures()
    simplices, unit, each, _ = costs.of_walk(len(points), size)
    if job.moments:
        each += size * len(job.moments.steps) * (3 + job.moments.bits // 32)
        compiled = compiled and job.period < 1 << 40
    elif goal is not Goal.VOLUMES:
        each += 20 * size * size * (index > 1) + min(index, 4 * largest) * per_point * size
    yield Guess(simplices, unit, each * (1 if compiled else costs.IN_PYTHON))
    return _Start(job, size - 1, scale)


def _half_open(points: Rows, labels: Row) -> Shape:
    """Return a polytope with the lattice points of a simplex that a job only named."""
    corners = [points[max(k, ~k)] for k in labels]
    size = len(corners[0])
    kept = lattice.independent_rows(lattice.transpose(corners, size), len(corners))
    inverse = lattice.scaled_inverse([[corner[k] for k in kept] for corner in corners])[1]
    rows = []
    for label, column in zip(labels, zip(*inverse)):
        entries = dict(zip(kept, primitive(column)))
        rows.append([entries.get(k, 0) - (label < 0 and not k) for k in range(size)])
    return Shape(size - 1, Constraints(size - 1, rows, lattice.kernel(corners, size)))


class _Listed(Solo[list[Vector]]):
    """Lists and sorts the points, if they are few."""

    def __init__(self, job: SimplexJob) -> None:
        self._job, self._pending, self.result = job, job.roots(), []

    def advance(self, budget: Budget, memory: int) -> None:
        outcome, points = self._job.listing(self._pending, budget.at_most(costs.LISTING_TURN))
        self.result += points
        if outcome.tally or len(self.result) > costs.FEW_POINTS:
            raise NotApplicable
        self._pending, self.finished = outcome.rest, not outcome.rest


def _volume(question: Volume) -> Work[Measure]:
    """Add up the determinants."""
    points = yield from _corners(question.shape, boxes=False)
    job, d, scale = yield from _started(points, Goal.VOLUMES)
    tally = yield from tally_of(job)
    parts = [mpq(size, math.prod(degrees)) for degrees, (size,) in tally.items()]
    return Measure(
        (yield from fraction_sums.total(parts, "simplices")) * scale / math.factorial(d), d
    )


def _integral(question: Integral) -> Work[Measure]:
    """Add up the moments, for which the corners are dilated to integers."""
    points = yield from _corners(question.shape, boxes=False)
    job, d, scale = yield from _started(points, Goal.MOMENTS, 0, dict.fromkeys(question.weight, 1))
    factors = []
    for exponents, c in sorted(question.weight.items()):
        below = math.factorial(d + sum(exponents)) * job.period ** sum(exponents)
        factors.append(mpq(c * math.prod(map(math.factorial, exponents)), below))
    tally = yield from tally_of(job)
    parts = [dot(factors, row) / math.prod(key) for key, row in tally.items()]
    return Measure((yield from fraction_sums.total(parts, "simplices")) * scale, d)


def _dilates(question: Dilates) -> Work[ehrhart.Ehrhart]:
    """Count each box by degree, which gives the numerator of the series."""
    if question.weight is not None:
        raise NotApplicable
    # The period is that of the vertices, whatever other points were given.
    shape = question.shape
    points = yield from _corners(shape, exactly=any(row[0] > 1 for row in shape.corners))
    if max(row[0] for row in points) > costs.LARGEST_DENOMINATOR:
        raise NotApplicable
    job, d, scale = yield from _started(points, Goal.SERIES, costs.LARGEST_BOX, None, 0.25)
    tally = yield from tally_of(job)
    if not all(key[0] for key in tally):
        raise NotApplicable
    if scale > 1:
        tally = {tuple(k // scale for k in key): row[::scale] for key, row in tally.items()}
    period = math.lcm(*(row[0] for row in points))
    if period > scale:
        yield Guess(sum({k for key in tally for k in key}) * (d + 1), "coefficients", 2e4)
    return ehrhart.Ehrhart(ehrhart.from_series(scale, tally), period, d)


def _of_large(
    points: Rows, tally: Tally, about: Callable[[Shape], AboutShape[Rational]]
) -> Work[Rational]:
    """A simplex with a huge box is a question of its own."""
    total, left = 0, [key for key in tally if not key[0]]
    while left:
        question = about(_half_open(points, left.pop()[1:]))
        total += yield from question.asked(len(left), free=True, without="simplices")
    return total


def _over_points(
    points: Rows, weight: Polynomial, about: Callable[[Shape], AboutShape[Rational]]
) -> Work[Rational]:
    below, size = common_denominator(weight.values()), len(points[0])
    whole = {exponents: int(c * below) for exponents, c in weight.items()}
    each = 2 + 300 * len(weight) / math.factorial(size)
    job, *_ = yield from _started(points, Goal.POINTS, costs.largest_box(size) >> 4, whole, each)
    tally = yield from tally_of(job)
    return mpq(tally[1,][0], below) + (yield from _of_large(points, tally, about))


def _count(question: Count) -> Work[int]:
    """Count the points of degree 1."""
    points = yield from _corners(question.shape, lattice_only=True)
    size = len(points[0])
    if max(row[0] for row in points) > costs.LARGEST_DENOMINATOR:
        return int((yield from _over_points(points, {(0,) * (size - 1): 1}, Count)))
    job, *_ = yield from _started(points, Goal.SERIES, costs.largest_box(size), None, 0.25)
    tally = yield from tally_of(job)
    total = sum(row[1] + row[0] * key.count(1) for key, row in tally.items() if key[0])
    return total + int((yield from _of_large(points, tally, Count)))


def _sum(question: Sum) -> Work[Rational]:
    """Add up the weight over the points of degree 1."""
    if not (weight := question.weight):
        raise NotApplicable
    points = yield from _corners(question.shape, lattice_only=True)
    return (yield from _over_points(points, weight, partial(Sum, weight=weight)))


def _points(question: Points) -> Work[Listing]:
    points = yield from _corners(question.shape)
    job, *_ = yield from _started(points, Goal.POINTS, 1 << 24, None, 2)
    return Listing([sorted((yield from result_of(_Listed(job))))])


def is_about_points(question: AboutShape[Answer]) -> bool:
    """Return whether the vertices are given or wanted. If not, other routes are mostly better."""
    return type(question) is Vertices or bool(question.shape.given or question.shape.corners)


SIMPLICES = Method(
    "simplices",
    Role.ROUTE,
    Count.by(_count),
    Sum.by(_sum),
    Volume.by(_volume),
    Integral.by(_integral),
    Dilates.by(_dilates),
    Points.by(_points),
    Vertices.by(lambda question: question.shape.hulling()),
)
