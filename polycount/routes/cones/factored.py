"""Sums of powers by the cones: on the lanes, or in exact numbers."""

from __future__ import annotations

from polycount.errors import LimitError
from polycount.exact.numbers import Rational, added, dot
from polycount.formulas.arithmetic import RationalPoint
from polycount.formulas.evaluation import Line, generic_direction
from polycount.formulas.factors import Totals, without_zeros
from polycount.formulas.terms import Term
from polycount.formulas.weights import Powers
from polycount.geometry.presolve import Body
from polycount.geometry.sparse import NOTHING, bounding
from polycount.routes.cones import costs, terms
from polycount.routes.cones.values import Evaluation
from polycount.routes.questions import Weighted
from polycount.routes.tabulation import Tabulation
from polycount.runs.jobs import Steps
from polycount.runs.work import Attempt, Guess, NotApplicable, Rivals, Wait, Work, result_of_steps

_TERMS_AT_ONCE = 16


def _evaluated(found: list[Term], point: RationalPoint, powers: Powers, n: int) -> Steps[Rational]:
    poles = {ray for term in found for ray in term.denominator if point.is_one(ray)}
    generic, parts = generic_direction(poles, n, powers.factors), []
    for start in range(0, len(found), _TERMS_AT_ONCE):
        for form, factors in powers.factors.items():
            line = Line(found[start : start + _TERMS_AT_ONCE], point, added(generic, form))
            parts.append(dot(factors, line.series(powers.degree)[0][powers.degree :: -1]))
            yield None
    return point.total(parts) / powers.denominator


def _exactly(question: Weighted, body: Body, powers: Powers, bits: int) -> Work[Totals]:
    """This takes exponents of any size, as long as they cancel, and series that converge."""
    guess = costs.of_exact_values(body, powers, bits)
    few = len(body.system.rows) <= body.dimension + 2  # Then listing them tells better.
    yield guess._replace(amount=1) if few else guess
    if (found := (yield from terms.at_most(_TERMS_AT_ONCE, body))) is None:
        yield guess
        found = yield from terms.within_limit(body)
    yield guess._replace(amount=len(found))
    point = RationalPoint([factor.base for factor in question.factors])
    steps = _evaluated(found, point, powers, question.shape.variables)
    return without_zeros({0: (yield from result_of_steps(steps, "terms"))})


def _on_lanes(evaluation: Evaluation, body: Body, powers: Powers, bits: int) -> Work[Totals]:
    yield costs.of_values(body, powers, bits, len(evaluation.span))
    yield Wait(costs.of_lanes(bits, len(evaluation.span)))
    return (yield from evaluation.totals())


def weighted(question: Weighted) -> Attempt[Totals]:
    """Evaluate the generating function, if all factors are powers."""
    shape, factors = question.shape, question.factors
    if not all(factor.is_power for factor in factors):
        raise NotApplicable
    if rows := shape.known_constraints:  # A simplex has the fewest vertices.
        yield Guess(
            shape.variables + 1, "terms", 1000 + 12 * (shape.variables - len(rows.equations)) ** 2
        )
    body = yield from shape.presolving(lattice_only=True)
    if not (body and body.dimension and (body.bounded or question.converges)):
        raise NotApplicable
    powers = Powers.of(question.weight or {(0,) * shape.variables: 1})
    if not body.bounded:
        return (yield from _exactly(question, body, powers, 64))
    if (problem := (yield from bounding(shape))) is NOTHING:
        return {}
    graded = any(factor.degrees for factor in factors)
    yield costs.of_values(body, powers, 0, 1)
    try:
        tabulation = Tabulation(problem, factors, question.weight)
    except LimitError:
        if graded:
            raise
        return (yield from _exactly(question, body, powers, 64))
    bits = tabulation.bound.bit_length()
    on_lanes = _on_lanes(Evaluation(body, tabulation, problem.shifts, powers), body, powers, bits)
    return Rivals([on_lanes] if graded else [on_lanes, _exactly(question, body, powers, bits)])
