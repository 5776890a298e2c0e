"""The route ``simplices``: a triangulation of the vertices, and the box of each simplex."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any, NamedTuple

from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.numbers import Rational, Row, Rows, Vector, common_denominator, dot, primitive
from polycount.formulas import ehrhart
from polycount.formulas.terms import Term
from polycount.formulas.weights import Polynomial
from polycount.geometry.cone import likely_facets
from polycount.geometry.shape import Shape
from polycount.geometry.system import Constraints
from polycount.routes.method import ALONE, Ask, Method, Volume
from polycount.routes.simplices.job import Goal, SimplexJob
from polycount.runs.jobs import Tally
from polycount.runs.work import Guess, Stepwise, Wait, Work

# With more points than this to a coordinate, the inner ones are dropped before any tableau.
_POINTS_PER_COORDINATE = 12
# The series of a simplex has as many terms as its corners' denominators add up to.
_LARGEST_DENOMINATOR = 1000
_LARGEST_BOX = 1 << 36
_FEW_POINTS = 20_000  # That may be held and sorted.
# A generating function is a list of points only within so many tableau entries and terms.
_FUNCTION_ENTRIES, _FUNCTION_POINTS = 10**8, 5000
_IN_PYTHON = 100
_RANK_IN_LONG_NUMBERS = 2000  # Operations for each entry.


class _Start(NamedTuple):
    job: SimplexJob
    dimension: int
    scale: int


def _walk_guess(points: int, size: int) -> Guess:
    return Guess(
        likely_facets(points - 1, size - 1) if points > size else 1,
        "simplices",
        100 + 3 * points * size,
    )


def _corners(
    shape: Shape, exactly: bool = False, boxes: bool = True, lattice_only: bool = False
) -> Work[Rows]:
    """
    Find sorted points that span a polytope; none if it is empty or unbounded.

    With ``lattice_only`` the guess comes from the presolve that the rivals for a count share.
    """
    size, points = shape.variables + 1, shape.corners
    if not points:
        if shape.given:
            return ()
        # Only degenerate vertices make this route better than the cones, and only if they are few.
        rows = shape.constraints
        facets = len(rows.inequalities) + rows.nonnegative * (size - 1)
        yield Guess(facets**2, "vertices", 1000 * size, lambda: shape.is_presolved(lattice_only))
        if (body := (yield from shape.polytope(lattice_only))) is None:
            return ()
        count, d = len(body.system.rows), body.dimension
        likely = likely_facets(count, d) ** (0.7 if body.degenerate else 1)
        walk = _walk_guess(min(int(likely), 10**9) + d, d + 1)
        if boxes:  # They hold at least as many points as the normalised volume.
            width = math.log(int(body.spread) + 1) - math.log(d)
            volume = math.exp(min(500, d * width - math.log(body.tableau.index)))
            walk = walk._replace(each=walk.each + min(volume / walk.amount, _largest_box(size)))
        yield walk
        points = (yield Ask("vertices", shape, later=1, free=True)).points
        if len(points) > _POINTS_PER_COORDINATE * size:
            yield _walk_guess(len(points), d + 1)
            yield Wait(_RANK_IN_LONG_NUMBERS * len(points) * size)
        return sorted(map(tuple, points))
    if len(points) <= _POINTS_PER_COORDINATE * size and not exactly:
        return sorted(set(map(tuple, points)))
    return sorted(map(tuple, (yield Ask("vertices", shape, later=1, free=True)).points))


def _started(
    points: Rows, goal: Goal, largest: int = 0, weight: Any = None, per_point: float = 0
) -> Work[_Start]:
    """Set up the job, with guesses before and after."""
    size = len(points[0])
    if len(points) * size > 200:
        yield _walk_guess(len(points), len(lattice.independent_rows(points, size)))
    job = SimplexJob(points, goal, largest, weight)
    if not (compiled := job.is_compiled()):  # The way to the first simplex is long in Python.
        guess = _walk_guess(len(points), size)
        yield guess._replace(each=guess.each * _IN_PYTHON)
        yield Wait(_IN_PYTHON * len(points) * size * min(len(points), 10 * size))
    size, scale, index = job.measures()
    simplices, unit, each, _ = _walk_guess(len(points), size)
    if job.moments:
        each += size * len(job.moments.steps) * (3 + job.moments.bits // 32)
        compiled = compiled and job.period < 1 << 40
    elif goal is not Goal.VOLUMES:
        each += 20 * size * size * (index > 1) + min(index, 4 * largest) * per_point * size
    yield Guess(simplices, unit, each * (1 if compiled else _IN_PYTHON))
    return _Start(job, size - 1, scale)


def _added(parts: list[Rational]) -> Rational:
    """Add in a tree, where the fractions stay short for longer."""
    while len(parts) > 1:
        parts = [sum(parts[k : k + 2]) for k in range(0, len(parts), 2)]
    return parts[0]


def _largest_box(size: int) -> int:
    """Return the determinant past which splitting a simplex's rays beats visiting its box."""
    return min(_LARGEST_BOX, 1 << 12 + 2 * size)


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


def _listed(job: SimplexJob, most: int, steps: float) -> Generator[None, None, list[Vector] | None]:
    pending, points = job.roots(), list[Vector]()
    while pending:
        outcome, more = job.listing(pending, 5e-4)
        points += more
        pending, steps = outcome.rest, steps - outcome.steps
        if outcome.tally or len(points) > most or steps < 0:
            return None
        if pending:
            yield
    return sorted(points)


class Simplices(Method):
    """Needs no facet, and does not mind how many of them meet at a vertex."""

    name = "simplices"

    def volume(self, shape: Shape) -> Work[Any]:
        """Add up the determinants."""
        if not (points := (yield from _corners(shape, boxes=False))):
            return NotImplemented
        job, d, scale = yield from _started(points, Goal.VOLUMES)
        parts = [mpq(size, math.prod(degrees)) for degrees, (size,) in (yield job).items()]
        return Volume(_added(parts) * scale / math.factorial(d), d)

    def integral(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Add up the moments, for which the corners are dilated to integers."""
        if not (points := (yield from _corners(shape, boxes=False))):
            return NotImplemented
        job, d, scale = yield from _started(points, Goal.MOMENTS, 0, dict.fromkeys(weight, 1))
        factors = [
            mpq(
                c * math.prod(map(math.factorial, e)),
                math.factorial(d + sum(e)) * job.period ** sum(e),
            )
            for e, c in sorted(weight.items())
        ]
        parts = [dot(factors, row) / math.prod(key) for key, row in (yield job).items()]
        return Volume(_added(parts) * scale, d)

    def ehrhart(self, shape: Shape, weight: Polynomial | None) -> Work[Any]:
        """Count each box by degree, which gives the numerator of the series."""
        if weight is not None:
            return NotImplemented
        # The period is that of the vertices, whatever other points were given.
        points = yield from _corners(shape, exactly=any(row[0] > 1 for row in shape.corners))
        if not points or max(row[0] for row in points) > _LARGEST_DENOMINATOR:
            return NotImplemented
        job, d, scale = yield from _started(points, Goal.SERIES, _LARGEST_BOX, None, 0.25)
        tally = yield job
        if not all(key[0] for key in tally):
            return NotImplemented
        if scale > 1:
            tally = {tuple(k // scale for k in key): row[::scale] for key, row in tally.items()}
        period = math.lcm(*(row[0] for row in points))
        if period > scale:
            yield Guess(sum({k for key in tally for k in key}) * (d + 1), "coefficients", 2e4)
        return ehrhart.Ehrhart(ehrhart.from_series(scale, tally), period, d)

    def count(self, shape: Shape) -> Work[Any]:
        """Count the points of degree 1; a simplex with a huge box is a question of its own."""
        if not (points := (yield from _corners(shape, lattice_only=True))):
            return NotImplemented
        if max(row[0] for row in points) > _LARGEST_DENOMINATOR:
            return (yield from self._sum(points, {(0,) * shape.variables: 1}, "count"))
        job, *_ = yield from _started(points, Goal.SERIES, _largest_box(len(points[0])), None, 0.25)
        tally = yield job
        total = sum(row[1] + row[0] * key.count(1) for key, row in tally.items() if key[0])
        return total + (yield from self._ask_large(points, tally, "count"))

    def sum(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Add up the weight over the points of degree 1."""
        if not (weight and (points := (yield from _corners(shape, lattice_only=True)))):
            return NotImplemented
        return (yield from self._sum(points, weight, "sum", weight))

    def _sum(self, points: Rows, weight: Polynomial, *question: Any) -> Work[Rational]:
        below, size = common_denominator(weight.values()), len(points[0])
        whole = {exponents: int(c * below) for exponents, c in weight.items()}
        each = 2 + 300 * len(weight) / math.factorial(size)
        job, *_ = yield from _started(points, Goal.POINTS, _largest_box(size) >> 4, whole, each)
        tally = yield job
        own = tally[1,][0] if below == 1 else mpq(tally[1,][0], below)
        return own + (yield from self._ask_large(points, tally, *question))

    def _ask_large(self, points: Rows, tally: Tally, question: str, *given: Any) -> Work[Rational]:
        total, left = 0, [key for key in tally if not key[0]]
        while left:
            shape = _half_open(points, left.pop()[1:])
            total += yield Ask(question, shape, given, len(left), free=True, without=self.name)
        return total

    def vertices(self, shape: Shape) -> Work[Any]:
        """Drop the inner points of a hull, or find the hull of the rows."""
        return (yield from shape.hulling(ALONE))

    def _points(self, shape: Shape, most: int, entries: float) -> Work[Any]:
        if not (points := (yield from _corners(shape))):
            return NotImplemented
        job, *_ = yield from _started(points, Goal.POINTS, 1 << 24, None, 2)
        steps = entries / (len(points) * len(points[0]) + 500)
        found = yield Stepwise(_listed(job, most, steps), "batches")
        return NotImplemented if found is None else found

    def points(self, shape: Shape, as_bytes: bool) -> Work[Any]:
        """List and sort the points, if they are few."""
        return self._points(shape, _FEW_POINTS, math.inf)

    def generating_function(self, shape: Shape) -> Work[Any]:
        """Write a monomial for each point, if they are few."""
        yield Guess(1, "lists of points", 1e100)
        found = yield from self._points(shape, _FUNCTION_POINTS, _FUNCTION_ENTRIES)
        return found if found is NotImplemented else [Term(dict.fromkeys(found, 1), ())]
