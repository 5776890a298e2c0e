"""The reductions for sums with factors: series, a few points, and the multinomial theorem."""

from __future__ import annotations

import math
from dataclasses import replace

from gmpy2 import fac, mpq

from polycount.errors import UnboundedError
from polycount.exact.lattice import identity
from polycount.exact.numbers import MAX_TERMS, brief, dot, negated
from polycount.formulas import factors
from polycount.formulas.arithmetic import RationalPoint
from polycount.formulas.factors import ONE, Totals, check_bits, check_values, summed
from polycount.geometry.hull import recession_rays
from polycount.geometry.presolve import Body
from polycount.geometry.recognition import table_of
from polycount.geometry.sparse import NOTHING, propagated
from polycount.planning.presolve import has_point, when_presolved
from polycount.planning.supports import range_of, with_variable_at
from polycount.routes.questions import Listing, Points, Weighted
from polycount.runs.work import (
    Alone,
    Guess,
    Last,
    Method,
    NotApplicable,
    Role,
    Wait,
    Work,
    result_of_steps,
)

_OPERATIONS_PER_FACTOR = 1000


def _check_values(question: Weighted, body: Body) -> Work[None]:
    """Refuse at once if a segment of lattice points shows that a statistic has too many values."""
    given, d = question.factors, body.dimension
    if not all(f.base > 0 and f.table is None and len(f.degrees) < 2 for f in given):
        return
    slopes = body.system.pulled_back([sum(factor.degrees) for factor in given])[1:]
    if not any(slopes) or body.spread <= MAX_TERMS:
        return
    yield Wait(1e5 + 500 * d * d * len(body.system.rows))
    tableaus = [
        body.tableau.maximize(row)[0] for own in body.coordinates() for row in (own, negated(own))
    ]
    corners = [
        [mpq(row[-1], t.index) for row in body.expressed(identity(d + 1)[1:], t.tight)]
        for t in tableaus
    ]
    centre = [1, *(int(sum(column) // len(corners)) for column in zip(*corners))]
    slacks = [dot(row, centre) for row in body.system.rows]
    for k, slope in enumerate(slopes, 1):
        if slope and min(slacks) >= 0:
            steps = (slack // -row[k] for slack, row in zip(slacks, body.system.rows) if row[k] < 0)
            check_values(min(steps))


def _by_presolve(question: Weighted) -> Work[Totals]:
    """Answer for nothing or a point. Without bounds, fix variables until only powers are left."""
    body = yield from when_presolved(question)
    if body is None:
        return {}
    if not body.dimension:
        return factors.total(question.weight, question.factors, [body.system.point(())])
    if body.bounded:
        yield from _check_values(question, body)
    if body.bounded or question.converges:
        raise NotApplicable
    yield Alone()
    if not (yield from has_point(body)):
        return {}
    return (yield from _series(question))


def _series(question: Weighted) -> Work[Totals]:
    shape, given = question.shape, question.factors
    body = yield from shape.presolving(lattice_only=True)
    assert body is not None
    if any(factor.degrees for factor in given):
        raise body.unbounded_error("infinitely many lattice points; hilbert_series() allows that")
    for k, factor in enumerate(given):
        if factor.is_power:
            continue
        low, high = yield from range_of(shape, k)
        others, parts = [*given[:k], ONE, *given[k + 1 :]], []
        for x, value in zip(range(low, high + 1), factor.values(range(low, high + 1))):
            if value:
                part = Weighted((yield from with_variable_at(shape, k, x)), others, question.weight)
                found = yield from part.asked(later=high - x)
                parts.append({0: value * found.get(0, 0)})
        return summed(parts)
    if not body.pointed:
        raise body.unbounded_error("the series diverges")
    point = RationalPoint([factor.base for factor in given])
    for ray in recession_rays(body):
        if not point.is_small(ray):
            raise UnboundedError(f"the series diverges at this z: |z^{brief(ray)}| >= 1 on a ray")
    return (yield from replace(question, converges=True).asked(free=True))


def _by_listing(question: Weighted) -> Work[Totals]:
    """Weigh the points one by one. That suits a hull with few, and is else the last resort."""
    shape = question.shape
    each = _OPERATIONS_PER_FACTOR * (1 + shape.variables)
    yield Guess(len(shape.corners), "points", each) if shape.given else Last()
    if not shape.corners:
        yield from shape.polytope(lattice_only=True)
    totals, listed = Totals(), 0
    rest: Work[Listing] | None = Points(shape).asked()
    while rest:
        batches, rest = yield from rest
        for batch in batches:
            assert isinstance(batch, list)
            listed += len(batch)
            yield Guess(listed**2 if rest else len(batch), "points", each)
            steps = factors.in_steps(question.weight, question.factors, batch)
            totals = summed([totals, (yield from result_of_steps(steps, "batches"))])
    return totals


def _multinomial(question: Weighted) -> Work[Totals]:
    """Under Poisson's factors with rates a_i b_j, the tables weigh n! a^r b^c / r! c!."""
    shape, given = question.shape, question.factors
    plain = all(f.poisson and f.table is None and not f.degrees for f in given)
    if not plain or question.weight is not None or shape.known_constraints is None:
        raise NotApplicable
    problem = propagated(shape)
    if not problem or problem is NOTHING:
        raise NotApplicable
    yield Wait(3e3 * shape.variables)
    table = yield from table_of(problem)
    rates = table and table.rates([factor.base for factor in given])
    if not (table and rates):
        raise NotApplicable
    # Lower bounds that only the margins imply are part of the table. Others make another problem.
    if not table.implies(problem.shifts):
        raise NotApplicable
    rows, columns = table.whole(problem.shifts)
    check_bits(sum(rows) * sum(rows).bit_length())
    total = mpq(fac(sum(rows)), math.prod(map(fac, [*rows, *columns])))
    total *= RationalPoint(rates).power([*rows, *columns])
    fixed = [k for k in range(shape.variables) if k not in table.cells.values()]
    rest = factors.total(None, [given[k] for k in fixed], [[problem.shifts[k] for k in fixed]])
    return {0: total * rest[0]}


MULTINOMIAL = Method("multinomial", Role.REDUCTION, Weighted.by(_multinomial))
SERIES = Method("presolve", Role.ALWAYS, Weighted.by(_by_presolve))
LISTING = Method("listing", Role.REDUCTION, Weighted.by(_by_listing))
