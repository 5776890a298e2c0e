"""A closed formula on one residue class, where each floor is a linear polynomial."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

from flint import fmpq_mpoly_ctx
from gmpy2 import mpq

from polycount.exact.floors import Floor, Lookup, Region, Symbol, Terms, Values
from polycount.exact.numbers import Rational, Row, Vector, common_denominator
from polycount.formulas import closed
from polycount.formulas.closed import Choice, Node, Part, Product


@lru_cache(maxsize=64)
def ring(count: int) -> Any:
    """Return the polynomials in so many parameters."""
    return fmpq_mpoly_ctx.get(("y", max(count, 1)), "lex")


class Growth(NamedTuple):
    """For each parameter, a slope and a period: a step of the period adds their product."""

    slopes: tuple[Rational, ...]
    periods: Vector


def growth(terms: Terms, count: int, modulus: int = 1) -> Growth:
    """Return that of a linear form over a modulus, rounded down."""
    slopes, periods = [mpq(0)] * count, [1] * count
    for symbol, a in terms:
        own = _growth_of(symbol, count)
        slopes = [old + a * new / modulus for old, new in zip(slopes, own.slopes)]
        periods = list(map(math.lcm, periods, own.periods))
    whole = (math.lcm(p, common_denominator([s])) for p, s in zip(periods, slopes))
    return Growth(tuple(slopes), tuple(whole))


@lru_cache(maxsize=4096)
def _growth_of(symbol: Symbol, count: int) -> Growth:
    if type(symbol) is int:
        return Growth(tuple(mpq(k == symbol) for k in range(count)), (1,) * count)
    if type(symbol) is Floor:
        return growth(symbol.terms, count, symbol.modulus)
    return growth(symbol.terms, count, len(symbol.entries))._replace(slopes=(mpq(0),) * count)


def periods(node: Node, count: int) -> Vector:
    """Return a period of all floors and tables, for each parameter."""
    own = [_growth_of(s, count).periods for s in closed.symbols_in(node) if type(s) is not int]
    return tuple(math.lcm(*column) for column in zip((1,) * count, *own))


def is_periodic(node: Node) -> bool:
    """Return whether a formula in one parameter is finite, with no conditions but congruences."""
    if type(node) is closed.Infinite or any(
        growth(c.terms, 1).slopes[0] for c in closed.conditions_in(node)
    ):
        return False
    return all(map(is_periodic, closed.children(node)))


def most_degree(node: Node) -> int:
    """Bound the total degree."""
    if type(node) is not Part:
        inner = list(map(most_degree, closed.children(node)))
        return sum(inner) if type(node) is Product else max(inner, default=0)
    return int(node.polynomial.total_degree())


class Constituents:
    """The polynomials of formulas on the class of a point. Only congruences hold ``everywhere``."""

    def __init__(self, point: Row, everywhere: bool = False) -> None:
        self._values, self._count = Values(enumerate(point)), len(point)
        self._everywhere, self._ring = everywhere, ring(len(point))
        self._images: dict[Symbol, Any] = dict(enumerate(self._ring.gens()))

    def _image(self, symbol: Symbol) -> Any:
        if type(symbol) is Lookup:
            return self._ring.constant(self._values[symbol])
        if symbol not in self._images:
            rest = self._values.linear(symbol) % symbol.modulus
            constant = self._ring.constant(symbol.constant - rest)
            inner = sum((self._image(s) * a for s, a in symbol.terms), constant)
            self._images[symbol] = inner / symbol.modulus
        return self._images[symbol]

    def of(self, node: Node) -> Any:
        """Return one formula's."""
        zero = self._ring.constant(0)
        if type(node) is Part:
            degrees = zip(node.symbols, node.polynomial.degrees())
            images = [self._image(symbol) if k > 0 else zero for symbol, k in degrees]
            return node.polynomial.compose(*images or [zero], ctx=self._ring)
        if type(node) is Choice:
            return next((self.of(inner) for where, inner in node.pieces if self.meet(where)), zero)
        if type(node) is closed.Infinite:
            closed.value(node, self._values)
        return (math.prod if type(node) is Product else sum)(map(self.of, node.parts))

    def meet(self, region: Region) -> bool:
        """Return whether the class lies in a region."""
        if self._everywhere:
            region = tuple(c for c in region if not any(growth(c.terms, self._count).slopes))
        return self._values.meet(region)


def by_periods(node: Node) -> dict[int, list[Node]]:
    """Sort the terms of a formula in one parameter by their periods."""
    found: dict[int, list[Node]] = {}
    for part in node.parts if type(node) is closed.Sum else [node]:
        if type(part) is not Part:
            found.setdefault(periods(part, 1)[0], []).append(part)
            continue
        own = [_growth_of(symbol, 1).periods[0] for symbol in part.symbols]
        groups: dict[int, dict[Vector, Any]] = {}
        for exponents, c in part.polynomial.terms():
            groups.setdefault(math.lcm(*(p for p, k in zip(own, exponents) if k)), {})[
                exponents
            ] = c
        for period, terms in groups.items():
            polynomial = part.polynomial.context().from_dict(terms)
            found.setdefault(period, []).append(Part(polynomial, part.symbols))
    return found
