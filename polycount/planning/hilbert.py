"""
Hilbert series, from the distribution of the grading over the lowest part of a polyhedron.

The series is a sum of terms t^a / prod(1 - t^b), where each b is the degree of an extreme ray and a
is at most the sum of those plus the degree of a vertex. That bounds its denominator and its
numerator's degree, so finitely many of its coefficients determine it.
"""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from flint import fmpz_poly

from polycount.errors import UnboundedError
from polycount.exact.groups import divisors
from polycount.exact.numbers import Row, brief, check_terms, dot, negated
from polycount.formulas.ehrhart import cyclotomic
from polycount.formulas.factors import Totals, multiplied, summed
from polycount.geometry.shape import Shape
from polycount.planning.presolve import has_point
from polycount.planning.supports import cut
from polycount.routes.questions import Vertices
from polycount.runs.work import Work


class Part(NamedTuple):
    """The points up to the degree ``top``, or all; and how often each cyclotomic pole may occur."""

    shape: Shape
    top: int | None
    poles: Counter[int]


class Quotient(NamedTuple):
    """A Laurent polynomial over so many copies of each cyclotomic polynomial."""

    numerator: Totals
    poles: Counter[int]


def lowest_part(shape: Shape, grading: Row) -> Work[Part]:
    """Find the points that determine the series."""
    body = yield from shape.presolving(lattice_only=True)
    if body is None or body.bounded or not (yield from has_point(body)):
        return Part(shape, None, Counter())
    if not body.pointed:
        raise body.unbounded_error("the series diverges")
    hull, poles = (yield from Vertices(shape).asked(free=True)), Counter[int]()
    for ray in hull.rays:
        if (degree := dot(grading, ray)) <= 0:
            raise UnboundedError(
                f"the series diverges: the ray {brief(ray)} has degree {brief(degree)}, not above 0"
            )
        check_terms(degree, "the denominator of the series")
        poles.update(order for order in divisors(degree) if poles[order] < body.dimension)
    heights = [dot(grading, row[1:]) // row[0] for row in hull.points]
    top = max(heights) + sum(cyclotomic(order).degree() * n for order, n in poles.items())
    check_terms(top - min(heights), "the numerator of the series")
    return Part((yield from cut(shape, [[top, *negated(grading)]])), top, poles)


def _terms(polynomial: fmpz_poly, low: int = 0) -> Totals:
    return {n: int(c) for n, c in enumerate(polynomial.coeffs(), low) if c}


def _product(poles: Counter[int]) -> Totals:
    return _terms(math.prod((cyclotomic(k) ** n for k, n in poles.items()), start=fmpz_poly([1])))


def series_of(part: Part, counts: Totals) -> Quotient:
    """Return the series that starts with the counts of a part."""
    above = multiplied(counts, _product(part.poles))
    kept = {n: c for n, c in above.items() if part.top is None or n <= part.top}
    return Quotient(kept, part.poles)


def in_lowest_terms(series: Sequence[Quotient]) -> tuple[Totals, list[tuple[Totals, int]]]:
    """Return the numerator of a sum, and the factors of its denominator with their powers."""
    poles = reduce(operator.or_, (own.poles for own in series), Counter[int]())
    numerator = summed(multiplied(own.numerator, _product(poles - own.poles)) for own in series)
    if not (poles and numerator):
        return numerator, []
    low = min(numerator)
    check_terms(max(numerator) - low, "the numerator of the series")
    above = fmpz_poly([int(numerator.get(n, 0)) for n in range(low, max(numerator) + 1)])
    for order in poles:
        while poles[order] and above % cyclotomic(order) == 0:
            above //= cyclotomic(order)
            poles[order] -= 1
    factors = []
    while poles := +poles:  # Cyclotomic polynomials join to 1 - t^k wherever all of those are left.
        order = max(poles)
        joined = divisors(order) if all(poles[k] for k in divisors(order)) else [order]
        power = min(poles[k] for k in joined)
        factors.append((_product(Counter(joined)), power))
        poles.subtract(dict.fromkeys(joined, power))
    return _terms(above, low), factors
