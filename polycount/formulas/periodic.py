"""A closed formula without cases, with the queries of a quasi-polynomial."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

from polycount.exact.flint_numbers import coefficients, from_fmpq
from polycount.exact.floors import Floor, Symbol, Values
from polycount.exact.numbers import Rational, Row, Vector, check_terms, common_denominator
from polycount.formulas import closed
from polycount.formulas.closed import Node, Part, Product
from polycount.formulas.waves import from_constituents, ring
from polycount.geometry.family import Parameters


class Floors:
    """A polynomial in so many parameters and in floors of them."""

    def __init__(self, node: Node, count: int) -> None:
        self.node, self._count, self._ring = node, count, ring(Parameters(count, ()))

    def data(self) -> tuple[Any, ...]:
        """Return the defining data."""
        return closed.to_plain(self.node), self._count

    def value(self, y: Row) -> Rational:
        """Evaluate at an integer y."""
        return from_fmpq(closed.value(self.node, Values(enumerate(y))))

    def _on_class(self, symbol: Symbol, values: Values) -> Any:
        """Return the linear polynomial that a symbol is on a residue class."""
        if type(symbol) is int:
            return self._ring.gens()[symbol]
        assert type(symbol) is Floor
        inner = sum(self._on_class(s, values) * a for s, a in symbol.terms) + symbol.constant
        return (inner - values.linear(symbol) % symbol.modulus) / symbol.modulus

    def constituent(self, residue: Row) -> Any:
        """Return the polynomial that holds on a residue class."""
        values, one = Values(enumerate(residue)), self._ring.constant(1)

        def of(node: Node) -> Any:
            if type(node) is Part:
                images = [self._on_class(symbol, values) for symbol in node.symbols]
                return node.polynomial.compose(*images or [one], ctx=self._ring)
            return (math.prod if type(node) is Product else sum)(map(of, closed.children(node)))

        self.value(residue)  # It refuses what is infinite.
        return of(self.node)

    def _some_period(self) -> int:
        values, pending = Values(enumerate([0] * self._count)), list(closed.leaves(self.node))
        symbols = [s for p, own in pending for s, k in zip(own, p.degrees()) if k > 0]
        for symbol in symbols:
            symbols += [inner for inner, _ in symbol.terms] if type(symbol) is Floor else []
        rows = (coefficients(self._on_class(symbol, values)) for symbol in set(symbols))
        return common_denominator(c for row in rows for e, c in row.items() if any(e))

    def _residues(self) -> Iterator[Vector]:
        period = self._some_period()
        check_terms(period**self._count, "the list of constituents")
        return itertools.product(range(period), repeat=self._count)

    def degree(self) -> int:
        """Return the total degree; that of 0 is -1."""

        def most(node: Node) -> int:
            if type(node) is Part:
                return int(node.polynomial.total_degree())
            return int(
                (sum if type(node) is Product else max)([0, *map(most, closed.children(node))])
            )

        if self.constituent([0] * self._count).total_degree() == most(self.node):
            return most(self.node)
        return max(int(self.constituent(residue).total_degree()) for residue in self._residues())

    def period(self) -> int:
        """Return a period of every variable; in one variable the least."""
        if self._count != 1:
            return self._some_period()
        return from_constituents(1, list(map(self.constituent, self._residues()))).period()
