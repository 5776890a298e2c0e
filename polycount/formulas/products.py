"""Sums of products of formulas in t, whose common period is too long to tabulate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

from polycount.exact.numbers import Rational, Row, check_terms
from polycount.formulas.waves import Formula, from_constituents, ring
from polycount.geometry.family import Parameters

_SHORT_PERIOD = 120


class Products:
    """A sum of products of formulas, with the same queries as one."""

    def __init__(self, terms: Sequence[Sequence[Formula]]) -> None:
        self.terms = tuple(map(tuple, terms))
        self._factors = list({id(f): f for term in terms for f in term}.values())
        scale = math.lcm(*(factor.parameters.basis[0][0] for factor in self._factors))
        self.parameters = Parameters(1, ((scale,),))

    def data(self) -> tuple[Any, ...]:
        """Return the defining data: those of the single formula, if that can be written."""
        if self.common_period() <= 100 * _SHORT_PERIOD:
            return self.tabulated.data()
        return tuple(tuple(f.data() for f in term) for term in self.terms)

    def value(self, y: Row) -> Rational:
        """Evaluate at an integer."""
        return sum(math.prod(factor.value(y) for factor in term) for term in self.terms)

    def constituent(self, residue: Row) -> Any:
        """Return the polynomial that holds on a residue class."""
        known = {id(factor): factor.constituent(residue) for factor in self._factors}
        parts = (math.prod(known[id(factor)] for factor in term) for term in self.terms)
        return sum(parts, ring(self.parameters).constant(0))

    def common_period(self) -> int:
        """Return a period of all factors, without tabulating any."""
        return math.lcm(self.parameters.basis[0][0], *(f.some_period() for f in self._factors))

    @cached_property
    def tabulated(self) -> Formula:
        """The same function as one formula without floor terms."""
        scale, period = self.parameters.basis[0][0], self.common_period()
        check_terms(period // scale, "the product, multiplied out,", "its values need no table")
        return from_constituents(scale, [self.constituent([t]) for t in range(0, period, scale)])

    def degree(self) -> int:
        """Return the degree; that of 0 is -1."""
        most = max(sum(factor.degree() for factor in term) for term in self.terms)
        reached = int(self.constituent([0]).total_degree()) == most
        return most if reached else self.tabulated.degree()

    def period(self) -> int:
        """Return the least period."""
        if len(self.terms) > 1:
            return self.tabulated.period()
        # Factors with coprime periods cannot cancel each other's; only the others are multiplied.
        groups: dict[int, list[Formula]] = {}
        for factor in self.terms[0]:
            period, members = factor.period(), [factor]
            for other in [p for p in groups if math.gcd(p, period) > 1 or p == period]:
                period, members = math.lcm(period, other), members + groups.pop(other)
            groups[period] = members
        parts = [m[0] if len(m) == 1 else Products([m]).tabulated for m in groups.values()]
        return 1 if min(p.degree() for p in parts) < 0 else math.prod(p.period() for p in parts)


AnyFormula: TypeAlias = Formula | Products


def _stretched(formula: Formula, scale: int) -> Formula:
    """Return the formula at t / scale."""
    if scale == 1:
        return formula
    parameters = Parameters(1, ((scale * formula.parameters.basis[0][0],),))
    smaller = ring(parameters).gens()[0] / scale
    tables = {key: [v.compose(smaller) for v in table] for key, table in formula.tables.items()}
    return Formula(parameters, tables, formula.staircases)


def multiplied(terms: Sequence[Sequence[AnyFormula]], scale: int = 1) -> AnyFormula:
    """Return a sum of products at t / scale; as one formula if its period is short."""
    flat: list[list[Formula]] = []
    for term in terms:
        parts: list[list[Formula]] = [[]]
        for factor in term:
            inner = factor.terms if isinstance(factor, Products) else [[factor]]
            parts = [
                [*part, *(_stretched(f, scale) for f in more)] for part in parts for more in inner
            ]
        flat += parts
    result = Products(flat)
    short = result.common_period() <= _SHORT_PERIOD * result.parameters.basis[0][0]
    return result.tabulated if short else result


def to_plain(formula: AnyFormula) -> Any:
    """Return a formula as a list of products, in nothing but tuples, lists and numbers."""
    terms = formula.terms if isinstance(formula, Products) else [[formula]]
    return [[factor.plain() for factor in term] for term in terms]


def from_plain(data: Any) -> AnyFormula:
    """Undo :func:`to_plain`."""
    terms = [[Formula.from_plain(*factor) for factor in term] for term in data]
    return terms[0][0] if len(terms) == len(terms[0]) == 1 else Products(terms)
