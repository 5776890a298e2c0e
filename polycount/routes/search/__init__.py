"""The route ``enumeration``: the lattice points themselves, one coordinate at a time."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from gmpy2 import mpq

from polycount import kernel
from polycount.errors import LimitError
from polycount.exact.numbers import Rational, common_denominator
from polycount.formulas import weights
from polycount.formulas.factors import Totals, in_steps, summed, total
from polycount.geometry.bases import reduced, reduction_cost
from polycount.geometry.presolve import Body
from polycount.geometry.shape import Shape, Slot
from polycount.geometry.sparse import NOTHING, bounding
from polycount.routes.questions import Count, Listing, Points, Sum, Weighted
from polycount.routes.search import listing
from polycount.routes.search.factored import FactorSearch
from polycount.routes.search.job import Search
from polycount.routes.tabulation import Tabulation, cost_of_tables, single_products
from polycount.runs.jobs import Stepwise as Stepwise
from polycount.runs.work import (
    Attempt,
    Guess,
    Method,
    NotApplicable,
    Rivals,
    Role,
    Wait,
    Work,
    result_of_steps,
    tally_of,
)
from polycount.runs.work import result_of as result_of

# A small call has at most so many variables and entries, and its nodes look at so many rows.
_SMALL_VARIABLES, _SMALL_ENTRIES, _SMALL_LOOKS = 16, 400, 60_000
_OPERATIONS_PER_MONOMIAL = 300
_MOST_RESIDUES = 1 << 23  # In the tables of the factors.
_LEAST_GROWTH = 0.3  # Of the logarithm of the nodes, from one level to the next.
_REDUCED = Slot[tuple[Body, float]]()


def _small_search(shape: Shape, listing: bool, looks: int = _SMALL_LOOKS) -> Any:
    """Go from a few rows to the answer in one compiled call, or give up within microseconds."""
    rows, n = shape.known_constraints, shape.variables
    if rows is None or n > _SMALL_VARIABLES:
        raise NotApplicable
    if n * (len(rows.inequalities) + len(rows.equations)) > _SMALL_ENTRIES:
        raise NotApplicable
    arguments = rows.inequalities, rows.equations, n, rows.nonnegative, listing, looks
    found = kernel.tried(kernel.search.small_search, *arguments)
    if found is None or found is NotImplemented:
        raise NotApplicable
    return found


def _small_count(question: Count) -> Work[int]:
    yield from ()
    return int(_small_search(question.shape, False))


def _small_points(question: Points) -> Work[Listing]:
    yield from ()
    return Listing([_small_search(question.shape, True)])


def _small_sum(question: Sum) -> Work[Rational]:
    yield from ()
    looks = _SMALL_LOOKS // (4 + 4 * len(question.weight))
    return weights.total(question.weight, _small_search(question.shape, True, looks))


def _small_weighted(question: Weighted) -> Work[Totals]:
    yield from ()
    points = _small_search(question.shape, True, _SMALL_LOOKS // 100)
    return total(question.weight, question.factors, points)


def _per_node(body: Body) -> int:
    return 50 + len(body.system.rows) * (body.dimension + 2) // 2


def _reduced(shape: Shape, per_point: float) -> Work[Body]:
    """Change to a reduced basis, with guesses before and after."""
    body = yield from shape.polytope(lattice_only=True)
    d, index = body.dimension, body.tableau.index
    width = math.log(int(body.spread) + 1) - math.log(d) - math.log(index) / d
    levels = d if per_point else d - 1
    rough = math.exp(min(500, levels * max(_LEAST_GROWTH, width - 1)))
    yield Guess(rough, "nodes", _per_node(body) + per_point)
    yield Wait(reduction_cost(body), lambda: _REDUCED.is_filled(shape))
    body, nodes = _REDUCED.of(shape, partial(reduced, body))
    nodes = max(nodes / max(1, d - 1), _LEAST_GROWTH) * levels
    yield Guess(math.exp(min(500, nodes)), "nodes", _per_node(body) + per_point)
    yield Wait(60 * len(body.system.rows) * d * d)  # The enumerator's first tableaus.
    return body


def _count(question: Count) -> Work[int]:
    """Search in a reduced basis, and count the last coordinate without visiting it."""
    body = yield from _reduced(question.shape, 0)
    return (yield from tally_of(Search.of(body)))[1, 0][0]


def _sum(question: Sum) -> Work[Rational]:
    """Search in a reduced basis, and add up the weight."""
    body = yield from _reduced(question.shape, _OPERATIONS_PER_MONOMIAL * len(question.weight))
    below = common_denominator(question.weight.values())
    whole = {exponents: int(c * below) for exponents, c in question.weight.items()}
    return mpq((yield from tally_of(Search.of(body, whole)))[1, 0][0], below)


def _few_weighted(question: Weighted, body: Body) -> Work[Totals]:
    """Weigh each point exactly, as its coordinates are too large for tables."""
    if (points := (yield from listing.all_points(body, listing.FEW_POINTS))) is None:
        raise LimitError("the factors' values are too many or too long for a search")
    return (yield from result_of_steps(in_steps(question.weight, question.factors, points)))


def _weighted(question: Weighted) -> Work[Totals]:
    """Search in a reduced basis, and multiply the factors' tables."""
    body = yield from _reduced(question.shape, 100 + 10 * question.shape.variables)
    if (problem := (yield from bounding(question.shape))) is NOTHING:
        return {}
    yield cost_of_tables(question.weight, question.factors, problem)
    try:
        products = single_products(question.weight, question.factors, problem)
        tabulations = [Tabulation(problem, factors) for factors in products]
    except LimitError:
        return (yield from _few_weighted(question, body))
    parts = []
    for tabulation in tabulations:
        entries = sum(problem.sizes) * (4 + tabulation.bound.bit_length() // 50)
        if entries > _MOST_RESIDUES:
            return (yield from _few_weighted(question, body))
        yield Wait(4 * entries + tabulation.cost_of_primes().operations)
        primes = tabulation.primes()
        job = FactorSearch(
            Search.of(body), tabulation.series, problem.shifts, problem.sizes, primes
        )
        if tally := (yield from tally_of(job)):
            degrees = [degree for (degree,) in tally]
            parts.append(tabulation.totals(primes, degrees, list(zip(*tally.values()))))
    return summed(parts)


def _in_order(body: Body, as_bytes: bool) -> Work[Listing]:
    yield Guess(listing.FIRST_POINTS, "nodes before the first points", _per_node(body))
    yield listing.set_up(body)
    return (yield from listing.InOrder(body, as_bytes).listed(listing.FIRST_POINTS))


def _sorted(shape: Shape) -> Work[Listing]:
    body = yield from _reduced(shape, 100)
    if (points := (yield from listing.all_points(body, listing.FEW_POINTS))) is None:
        raise NotApplicable
    return Listing([points])


def _points(question: Points) -> Attempt[Listing]:
    """List in order; or in a reduced basis and sort, if the points are few."""
    body = yield from question.shape.polytope(lattice_only=True)
    return Rivals([_in_order(body, question.as_bytes), _sorted(question.shape)])


SMALL_SEARCH = Method(
    "enumeration",
    Role.ROUTE,
    Count.by(_small_count),
    Sum.by(_small_sum),
    Weighted.by(_small_weighted),
    Points.by(_small_points),
)
ENUMERATION = Method(
    "enumeration",
    Role.ROUTE,
    Count.by(_count),
    Sum.by(_sum),
    Weighted.by(_weighted),
    Points.by(_points),
)
