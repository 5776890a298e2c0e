"""The routes ``cones`` and ``rays``: the paper's sum over the bases of one chamber."""

from __future__ import annotations

from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.numbers import Rational, primitive
from polycount.formulas.ehrhart import Ehrhart
from polycount.formulas.terms import Term
from polycount.formulas.weights import Powers
from polycount.geometry import hull
from polycount.geometry.cone import likely_facets
from polycount.geometry.presolve import Body
from polycount.routes.cone_sum import Goal
from polycount.routes.cones import costs, factored, sums, terms, volumes
from polycount.routes.cones.dilates import dilates
from polycount.routes.questions import (
    AboutShape,
    Count,
    Dilates,
    Integral,
    Measure,
    Sum,
    Terms,
    Vertices,
    Volume,
    Weighted,
    first_points,
)
from polycount.runs.work import (
    Alone,
    Answer,
    Attempt,
    Guess,
    Last,
    Lead,
    Method,
    NotApplicable,
    Rivals,
    Role,
    Wait,
    Work,
    after,
)

_FEW_TERMS = 5000  # A function with more terms is the list of its points, if those are no more.


def _polytope(question: AboutShape[Answer]) -> Work[Body]:
    """Presolve. No facet of a hull is redundant, so Barnette's lower bound on the bases holds."""
    shape = question.shape
    if shape.given:
        rows = yield from shape.constraining()
        facets, d = len(rows.inequalities), shape.variables - len(rows.equations)
        yield Guess(max(1, (facets - d) * (d - 1)), "bases", 3 * facets * d)
    return (yield from shape.polytope(lattice_only=not question.of_real_points))


def _count(question: Count) -> Work[int]:
    """Sum the constant terms."""
    if is_likely_best(question):
        yield Lead()
    body = yield from _polytope(question)
    yield from costs.announced(body, costs.of_sum(body, costs.largest_index(body)))
    return (yield from sums.count(body, by_rays=False))


def is_likely_best(question: AboutShape[Answer]) -> bool:
    """With large right sides, no rival for a count has few states or nodes to go through."""
    return type(question) is Count and costs.has_large_sides(question.shape)


def _sum(question: Sum) -> Work[Rational]:
    """Sum higher terms, for each of the linear forms whose powers make the weight."""
    body, weight = (yield from _polytope(question)), question.weight
    lanes = costs.of_weight(body, weight, 3)
    yield from costs.announced(body, costs.of_sum(body, costs.largest_index(body), lanes))
    powers, bound = Powers.of(weight), sums.size_bound(body, weight)
    totals, remainders = yield from sums.modular_sums(body, powers, Goal.MOMENTS, bound)
    return mpq(remainders.recover(totals[1, 0][0], bound), powers.denominator)


def _measured(body: Body, guess: Guess, work: Work[Rational]) -> Work[Measure]:
    yield guess
    return Measure((yield from work), body.dimension)


def _volume(question: Volume) -> Attempt[Measure]:
    """Sum the leading terms, which need no group: as residues, or as fractions."""
    body = yield from _polytope(question)
    bits, one = costs.largest_index(body).bit_length(), {(0,) * question.shape.variables: 1}
    residues = _measured(body, costs.of_sum(body, 1, 2 + bits), sums.integral(body, one))
    if bits <= costs.SHORT_INDEX:
        return (yield from residues)
    guess = costs.of_fractions(body)
    if guess.amount < costs.MANY_BASES:
        residues = after(Last(), residues)
    return Rivals([_measured(body, guess, volumes.volume(body)), residues])


def _integral(question: Integral) -> Work[Measure]:
    """Do the same for each of the linear forms whose powers make the weight."""
    body, weight = (yield from _polytope(question)), question.weight
    lanes = (2 + costs.largest_index(body).bit_length()) * costs.of_weight(body, weight, 2)
    yield costs.of_sum(body, 1, lanes)
    return Measure((yield from sums.integral(body, weight)), body.dimension)


def _dilates(question: Dilates) -> Work[Ehrhart]:
    """Sum each cone for each residue of the dilation."""
    body = yield from _polytope(question)
    guess = costs.of_sum(body, costs.largest_index(body), 4)
    yield from costs.announced(body, guess._replace(each=2 * guess.each))
    return (yield from dilates(body, question.weight, guess))


def _vertices(question: Vertices) -> Work[hull.Hull]:
    """Walk the bases. Degenerate vertices have many each."""
    if question.shape.corners:
        raise NotApplicable
    body = yield from question.shape.polytope()
    d, rows = body.dimension, len(body.system.rows)
    repeats = 10 if body.degenerate else 1
    yield Guess(likely_facets(rows, d) * repeats, "bases", 100 + 6 * rows * d)
    found = yield from terms.vertices(body)
    yield Alone()
    yield Wait(hull.conversion_cost(body, len(found)))
    return question.shape.keep_hull(hull.Hull(hull.in_user_coordinates(body, found)))


def _terms(question: Terms) -> Work[list[Term]]:
    """Write the terms of each basis, or else a monomial for each point."""
    body = yield from question.shape.polytope()
    if body.system.scale > 1:
        raise NotApplicable
    if (found := (yield from terms.at_most(_FEW_TERMS, body))) is not None:
        return found
    points = yield from first_points(question.shape, _FEW_TERMS + 1)
    if len(points) <= _FEW_TERMS:
        return [Term(dict.fromkeys(points, 1), ())]
    return (yield from terms.within_limit(body))


def _count_by_rays(question: Count) -> Work[int]:
    """Split the rays, which pays if their determinant is far smaller than that of the rows."""
    body = yield from question.shape.polytope(lattice_only=True)
    index = own = body.tableau.index
    d = body.dimension
    if index >= costs.SMALL_INDEX:
        yield Wait(1e5 + 500 * d * d)
        columns = lattice.transpose(body.coordinates(), d + 1)[:-1]
        own = lattice.determinant([primitive(column) for column in columns])
    if own >= index:
        yield Last()
    else:  # Its splits are made in Python.
        bases = likely_facets(len(body.system.rows), d)
        yield Guess(bases, "bases", (1e5 + 3000 * d * d) * (1 + costs.pieces(own, d) / 600))
    return (yield from sums.count(body, by_rays=True))


CONES = Method(
    "cones",
    Role.ROUTE,
    Count.by(_count),
    Sum.by(_sum),
    Weighted.by(factored.weighted),
    Volume.by(_volume),
    Integral.by(_integral),
    Dilates.by(_dilates),
    Vertices.by(_vertices),
    Terms.by(_terms),
)
RAYS = Method("rays", Role.ROUTE, Count.by(_count_by_rays))
