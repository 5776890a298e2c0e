"""
Ehrhart functions, volumes and integrals from the counts of dilates.

By reciprocity the interior of a dilate gives the value at minus its factor, so the factors stay
about half as large. A dilate that is too small for an interior point gives a zero for free. If the
first interior point is at distance 1 from every facet, interiors are copies of smaller dilates.
"""

from __future__ import annotations

import math

import gmpy2
from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.numbers import Rational, check_terms
from polycount.exact.tableau import Tableau
from polycount.formulas import ehrhart, weights
from polycount.formulas.weights import Polynomial
from polycount.geometry.integrality import has_integer_vertices
from polycount.geometry.presolve import Body, has_many_rows, irredundant, presolve
from polycount.geometry.shape import Shape
from polycount.geometry.system import System
from polycount.routes.questions import Count, Dilates, Integral, Measure, Sum, Vertices, Volume
from polycount.runs.work import Guess, Method, Role, Wait, Work

_OPERATIONS_PER_COUNT, _OPERATIONS_PER_ENTRY = 2e5, 300  # The least that asking costs.
_LONG_PERIOD = 10_000  # Bits.


def _counts(number: float, entries: int, far: int = 1) -> Guess:
    each = _OPERATIONS_PER_COUNT * far + _OPERATIONS_PER_ENTRY * entries
    return Guess(number, "counts of dilates", each)


def _first_interior(body: Body) -> Work[tuple[int, bool]]:
    """Bound below the first dilate with an inner point; say if that is 1 from every facet."""
    size = body.dimension + 1
    # Many rows are facets already: they come from a hull, or the presolve has trimmed them.
    many = has_many_rows(len(body.system.rows), body.dimension)
    facets = body.system if many else (yield from irredundant(body.system))
    inside = [[-1, *row] for row in facets.rows]
    solved = lattice.solve([inside[i] for i in lattice.independent_rows(inside, size + 1)], size)
    if solved and solved[0] == 1:
        return solved[1][0][0], True
    if many:  # The bound would cost more than the counts that it saves.
        return 1, False
    cone = presolve(System(size, inside))
    assert cone is not None
    least = cone.tableau.maximize(cone.expressed([[0, -1] + [0] * (size - 1)])[0])[0]
    return -(least.rows[-1][-1] // least.index), False


def period_of(shape: Shape) -> Work[int]:
    """Find the least common multiple of the vertices' denominators."""
    if shape.corners:
        if all(row[0] == 1 for row in shape.corners):
            return 1
    elif has_integer_vertices(shape.constraints):
        return 1
    hull = yield from Vertices(shape).asked(later=1, free=True)
    denominators = {row[0] for row in hull.points}
    if (bits := sum(map(int.bit_length, denominators))) > _LONG_PERIOD:
        yield Wait(bits**2 / 100)
    return int(gmpy2.lcm(1, *denominators))


def _values(
    shape: Shape, body: Body, weight: Polynomial | None, step: int, count: int
) -> Work[tuple[int, list[Rational]]]:
    """Find the values at so many multiples of ``step`` in a row; also return the first multiple."""
    # Only the cones can count far dilates, and they have a way of their own.
    far = min(step // body.system.scale, 1 << 99)
    rows, size = len(body.system.rows), body.dimension + 1
    yield _counts(count / 2, rows * size, far)
    yield Wait(1e5 * step.bit_length() + 500 * count + 3000 * rows * size)
    first, mirrored = yield from _first_interior(body)
    first *= body.system.scale
    mirrored = mirrored and weight is None and first % step == 0
    free = min((first - 1) // step, count - 1)
    top = (count - 1 - free) // 2
    bottom = top + 1 - count
    needed = [k for k in range(bottom, top + 1) if k > 0 or (k < -free and not mirrored)]
    known = {0: 1 if weight is None else weights.evaluate(weight, [0] * shape.variables)}
    sign = (-1) ** body.dimension
    # The largest go first, so that the race soon knows what they all cost.
    needed.sort(key=lambda k: max(k, -k - free))
    while needed:
        k = needed.pop()
        dilate = shape.dilated(k * step) if k > 0 else (yield from shape.interior(-k * step))
        if weight is None:
            value = yield from Count(dilate).asked(later=len(needed) // 3)
        else:
            signed = {e: -c if k < 0 and sum(e) % 2 else c for e, c in weight.items()}
            value = yield from Sum(dilate, signed).asked(later=len(needed) // 3)
        known[k] = value if k > 0 else sign * value
    for k in range(bottom, -free) if mirrored else ():
        known[k] = sign * known[-k - free - 1]
    return bottom, [known.get(k, 0) for k in range(bottom, top + 1)]


def _leading(
    shape: Shape, body: Body, weight: Polynomial | None, period: int, degree: int
) -> Work[Rational]:
    """Take the highest difference over the dilates that are lattice polytopes."""
    n = body.dimension + degree
    _, values = yield from _values(shape, body, weight, period, n + 1)
    difference = sum((-1) ** (n - k) * math.comb(n, k) * v for k, v in enumerate(values))
    return mpq(difference, math.factorial(n) * period**n)


def _denominator(tableau: Tableau) -> int:
    return tableau.index // math.gcd(tableau.index, *(row[-1] for row in tableau.rows))


def _start(shape: Shape) -> Work[tuple[Body, int]]:
    yield _counts(number := shape.variables / 2 + 1, 0)
    rows = yield from shape.constraining()
    yield _counts(number, len(rows.inequalities) * shape.variables)
    body = yield from shape.polytope()
    # The period is a multiple of the denominators of the two known vertices.
    far = math.lcm(*(_denominator(tableau) for tableau in (body.tableau, body.farthest[0])))
    yield _counts(number, len(rows.inequalities) * shape.variables, min(far, 1 << 99))
    return body, (yield from period_of(shape))


def _dilates(question: Dilates) -> Work[ehrhart.Ehrhart]:
    """Interpolate each constituent."""
    shape, weight = question.shape, question.weight
    body, period = yield from _start(shape)
    scale, degree = body.system.scale, body.dimension + max(map(sum, weight or ()), default=0)
    count = period // scale * (degree + 1)
    check_terms(count, "the list of dilates to count")
    first, values = yield from _values(shape, body, weight, scale, count)
    formula = ehrhart.from_values(scale, period // scale, first, values)
    return ehrhart.Ehrhart(formula, period, body.dimension)


def _volume(question: Volume) -> Work[Measure]:
    """Find the leading coefficient of the counts."""
    body, period = yield from _start(question.shape)
    return Measure((yield from _leading(question.shape, body, None, period, 0)), body.dimension)


def _integral(question: Integral) -> Work[Measure]:
    """Find that of the sums, for each degree of the weight."""
    body, period = yield from _start(question.shape)
    total = 0
    for degree in sorted(set(map(sum, question.weight)), reverse=True):
        part = {e: c for e, c in question.weight.items() if sum(e) == degree}
        total += yield from _leading(question.shape, body, part, period, degree)
    return Measure(total, body.dimension)


DILATES = Method(
    "dilates", Role.REDUCTION, Dilates.by(_dilates), Volume.by(_volume), Integral.by(_integral)
)
