"""
A quasi-polynomial as a sum of waves.

A wave is a table of polynomials, read at a linear form in q modulo the table's length, that
holds only frequencies of exactly that order. Waves are unique, so equal functions have equal
tables. What is too long to tabulate stays beside them as a tree of floors.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from functools import cached_property
from typing import Any, TypeAlias

from flint import fmpq
from gmpy2 import mpq

from polycount.errors import LimitError
from polycount.exact.flint_numbers import coefficients, from_fmpq, to_fmpq
from polycount.exact.floors import Values
from polycount.exact.groups import divisors, moebius_terms
from polycount.exact.lattice import identity
from polycount.exact.numbers import Rational, Row, Vector, check_terms, common_denominator, dot
from polycount.formulas import closed, periodic
from polycount.formulas.closed import Node
from polycount.formulas.periodic import Constituents, ring
from polycount.geometry.family import Parameters

Frequency: TypeAlias = tuple[int, Vector]
Tables: TypeAlias = dict[Frequency, list[Any]]

LONGEST_TABLE = 1000  # Up to this length of its waves, the text of a formula is made from those.


def add_tables(total: Tables, part: Mapping[Frequency, list[Any]], sign: int = 1) -> None:
    """Add or subtract waves, replacing the lists of ``total`` rather than changing them."""
    for key, table in part.items():
        old = total.get(key)
        if old is None:
            total[key] = table if sign > 0 else [-v for v in table]
        else:
            total[key] = [a + b if sign > 0 else a - b for a, b in zip(old, table)]


def pure_parts(table: Sequence[Any], multiple: int) -> dict[int, list[Any]]:
    """Split ``multiple`` times a periodic table, whose length divides that, by frequency."""
    period = len(table)
    means = {
        e: [sum(table[r + e :: e], table[r]) * (multiple * e // period) for r in range(e)]
        for e in divisors(period)
    }
    parts = {}
    for order, own in means.items():
        others = moebius_terms(order)[1:]
        parts[order] = [sum((means[e][r % e] * s for e, s in others), v) for r, v in enumerate(own)]
    return parts


class Formula:
    """
    Waves and a tree, the ``rest``, on a lattice of parameters; off the lattice the value is 0.

    Whoever made the rest may know a faster way to ``tabulate`` it.
    """

    def __init__(
        self,
        parameters: Parameters,
        tables: Tables,
        rest: Node = closed.ZERO,
        tabulate: Callable[[], Tables] | None = None,
    ) -> None:
        self.parameters, self.rest, self._tabulate = parameters, rest, tabulate
        self.tables = {key: tables[key] for key in sorted(tables) if any(tables[key])}
        self.has_rest = not closed.is_zero(rest)
        self.knows_its_waves = bool(tabulate) or not self.has_rest

    @classmethod
    def of_tree(cls, node: Node, count: int) -> Formula:
        """Return a tree in so many parameters as a formula."""
        return cls(Parameters(count, tuple(map(tuple, identity(count)))), {}, node)

    def data(self) -> tuple[Any, ...]:
        """Return the defining data in nothing but tuples and numbers."""
        tables = tuple(
            (key, tuple(tuple(coefficients(entry).items()) for entry in table))
            for key, table in self.tables.items()
        )
        return astuple(self.parameters), tables, closed.to_plain(self.rest)

    @classmethod
    def from_data(cls, parameters: Parameters, tables: Any, rest: Node) -> Formula:
        """Return the formula whose tables are as :meth:`data` gives them."""
        make = ring(parameters.count).from_dict
        own = {
            key: [make({e: to_fmpq(c) for e, c in entry}) for entry in table]
            for key, table in tables
        }
        return cls(parameters, own, rest)

    def _entries(self, q: Row) -> list[Any]:
        return [table[dot(form, q) % order] for (order, form), table in self.tables.items()]

    def value(self, y: Row) -> Rational:
        """Evaluate at an integer y."""
        if (q := self.parameters.coordinates(y)) is None:
            return 0
        rest = closed.value(self.rest, Values(enumerate(y))) if self.has_rest else fmpq(0)
        return from_fmpq(sum((entry(*y or [0]) for entry in self._entries(q)), rest))

    def constituent(self, residue: Row) -> Any:
        """Return the polynomial that holds on a residue class, within the span of the lattice."""
        total = ring(self.parameters.count).constant(0)
        exact = [dot(row, (1, *residue)) for row in self.parameters.coordinate_rows]
        if common_denominator(exact) > 1:
            return total
        if self.has_rest:
            total = Constituents(residue, everywhere=True).of(self.rest)
        return sum(self._entries(list(map(int, exact))), total)

    @cached_property
    def _terms(self) -> dict[int, list[Node]]:
        """The rest of a formula in one parameter, by its periods in steps of the lattice."""
        found: dict[int, list[Node]] = {}
        for period, nodes in periodic.by_periods(self.rest).items():
            found.setdefault(period // math.gcd(period, self.scale), []).extend(nodes)
        return found

    @property
    def scale(self) -> int:
        """The step of a lattice in one parameter."""
        return self.parameters.basis[-1][-1]

    @cached_property
    def _is_a_line(self) -> bool:
        """Whether there is one parameter, and the rest is periodic in it."""
        alone = self.parameters.count == len(self.parameters.basis) == 1
        return alone and not self.parameters.affine and periodic.is_periodic(self.rest)

    @cached_property
    def tabulated(self) -> Formula:
        """The same function as waves alone. Without a way of its own, it needs one parameter."""
        if not self.has_rest:
            return self
        tables = dict(self.tables)
        if self._tabulate:
            add_tables(tables, self._tabulate())
            return Formula(self.parameters, tables)
        if not self._is_a_line:
            raise LimitError("floor terms in several parameters hide the answer")
        check_terms(max(self._terms, default=0), "the table of the floor terms", "values need none")
        for period, nodes in self._terms.items():
            points = range(0, period * self.scale, self.scale)
            table = [Constituents([t], everywhere=True).of(closed.Sum(nodes)) for t in points]
            add_tables(tables, from_constituents(self.scale, table).tables)
        return Formula(self.parameters, tables)

    @cached_property
    def canonical(self) -> Formula:
        """The one form that all equal functions of one parameter have, if that is affordable."""
        if not (self.has_rest and self._is_a_line):
            return self
        if max(self._terms, default=0) > LONGEST_TABLE:
            return self
        found = self.tabulated
        if self._tabulate or found.some_period() > LONGEST_TABLE * self.scale:
            return found
        points = range(0, found.some_period(), self.scale)
        return of_table([found.constituent([t]) for t in points], self.scale)

    def degree(self) -> int:
        """Return the total degree; that of 0 is -1."""
        entries = (entry for table in self.tables.values() for entry in table)
        most = max((int(entry.total_degree()) for entry in entries), default=-1)
        if not self.has_rest:
            return most
        most = max(most, periodic.most_degree(self.rest))
        start = (
            self.parameters.basis[0][1:] if self.parameters.affine else [0] * self.parameters.count
        )
        if self.constituent(start).total_degree() == most:
            return most
        if self._tabulate or self._is_a_line:
            return self.tabulated.degree()
        check_terms((period := self.some_period()) ** len(start), "the list of constituents")
        residues = itertools.product(range(period), repeat=len(start))
        return max(int(self.constituent(residue).total_degree()) for residue in residues)

    def period(self) -> int:
        """Return a period of every variable; in one variable the least."""
        if not (
            self.has_rest and (self._is_a_line or (self._tabulate and self.parameters.count == 1))
        ):
            return self.some_period()
        if type(self.rest) is closed.Product and not self.tables and self.scale == 1:
            # Factors with coprime periods cannot cancel each other's.
            groups: dict[int, list[Node]] = {}
            for factor in self.rest.parts:
                (period,), members = periodic.periods(factor, 1), [factor]
                for other in [p for p in groups if math.gcd(p, period) > 1 or p == period]:
                    period, members = math.lcm(period, other), members + groups.pop(other)
                groups[period] = members
            parts = [
                Formula.of_tree(closed.multiplied(own), 1).tabulated for own in groups.values()
            ]
            return (
                math.prod(own.period() for own in parts) if all(own.tables for own in parts) else 1
            )
        return self.tabulated.period()

    def some_period(self) -> int:
        """Return a period of every variable, without tabulating floor terms."""
        if not (self.tables or self.has_rest):
            return 1
        forms = [[mpq(v, order) for v in form] for order, form in self.tables]
        rows = [*self.parameters.coordinate_rows, *map(self.parameters.in_y, forms)]
        own = periodic.periods(self.rest, self.parameters.count) if self.has_rest else ()
        return math.lcm(common_denominator(v for row in rows for v in row[1:]), *own)


def frequency(order: int) -> Frequency:
    """Return the frequencies of an order, in one variable."""
    return order, (1 % order,)


def from_constituents(scale: int, table: Sequence[Any]) -> Formula:
    """Return the formula in t that is ``table[t / scale]``, read cyclically, on the multiples."""
    parts = pure_parts([entry / len(table) for entry in table], len(table))
    waves = {frequency(order): wave for order, wave in parts.items()}
    return Formula(Parameters(1, ((scale,),)), waves)


def of_table(table: Sequence[Any], scale: int = 1) -> Formula:
    """Do the same, on the coarsest lattice outside which it is 0."""
    step = math.gcd(len(table), *(r for r, entry in enumerate(table) if entry))
    return (
        from_constituents(scale * step, table[::step])
        if any(table)
        else from_constituents(1, table[:1])
    )
