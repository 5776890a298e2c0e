"""
A quasi-polynomial as a sum of waves.

A wave is a table of polynomials, read at a linear form in q modulo the table's length, that
holds only frequencies of exactly that order. Waves are unique, so equal functions have equal
tables. A cone that was too large to tabulate is a ``Staircase`` of floor terms.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx
from gmpy2 import mpq

from polycount.errors import LimitError
from polycount.exact.flint_numbers import coefficients, from_fmpq, to_fmpq
from polycount.exact.groups import cyclic_subgroups, divisors, moebius_terms, units
from polycount.exact.numbers import MAX_TERMS, Rational, Row, Vector, brief, common_denominator, dot
from polycount.formulas.cone_sum import SubgroupSum
from polycount.geometry.family import Parameters
from polycount.geometry.split import Cone

Form: TypeAlias = tuple[Rational, ...]
Frequency: TypeAlias = tuple[int, Vector]
Tables: TypeAlias = dict[Frequency, list[Any]]


def ring(parameters: Parameters) -> Any:
    """Return the polynomials in y."""
    return fmpq_mpoly_ctx.get(("y", max(parameters.count, 1)), "lex")


def linear_polynomial(parameters: Parameters, form: Sequence[Rational]) -> Any:
    """Return a linear form in q as a polynomial in y."""
    constant, *slopes = map(to_fmpq, parameters.in_y(form))
    return dot(slopes, ring(parameters).gens()) + ring(parameters).constant(constant)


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


@lru_cache(maxsize=1 << 16)
def _canonical(order: int, form: Vector) -> tuple[Frequency, int]:
    """Name a cyclic group of frequencies by its least generator; also return the stride to it."""
    common = math.gcd(order, *form)
    order, form = order // common, tuple(v // common for v in form)
    first = next(filter(None, form), 1)
    candidates = [pow(first, -1, order)] if math.gcd(first, order) == 1 else units(order)
    least, unit = min((tuple(v * u % order for v in form), u) for u in candidates)
    return (order, least), common * pow(unit, -1, order)


class Probe(NamedTuple):
    """One power sum of a weight: the form's part in q alone, and the factor of each power."""

    offset: Form
    factors: Row


class Piece(NamedTuple):
    """
    The lattice points v of a cone with ``v_k >= thresholds[k].q``.

    The characters and the forms of ``cone`` are homogeneous, and it has a form for each probe.
    """

    cone: Cone
    thresholds: Sequence[Form]
    probes: Sequence[Probe]

    def apex(self, number: int) -> Form:
        """Return a probe's value at the true apex, as a form in q."""
        edges, index = self.cone.forms[number], self.cone.index
        columns = zip(*self.thresholds) if self.thresholds else [()] * len(self.probes[0].offset)
        return tuple(
            mpq(dot(edges, column)) / index + offset
            for column, offset in zip(columns, self.probes[number].offset)
        )

    def subgroups(self) -> Iterable[tuple[int, list[int]]]:
        """Yield the order and the generator of each cyclic subgroup of characters."""
        cone = self.cone
        for order, generator in cyclic_subgroups(cone.characters, cone.index, cone.dimension + 1):
            yield order, generator[:-1]

    def polynomials(
        self, number: int, order: int, generator: Row, positions: Iterable[int]
    ) -> list[list[Rational]]:
        """Return a subgroup's part at some g_0, as polynomials in the probe at the corner."""
        cone, factors = self.cone, self.probes[number].factors
        part = SubgroupSum(order, generator, cone.forms[number][:-1], len(factors) - 1)
        size = part.poles + len(factors)
        scales = [cone.sign * mpq(cone.index) ** (part.poles - n - 1) for n in range(size)]
        result = []
        for position in positions:
            series = [v * scale for v, scale in zip(part.at(position), scales)]
            result.append(
                [
                    dot(factors[::-1], series[size - 1 - i :: -1]) / math.factorial(i)
                    for i in range(size)
                ]
            )
        return result

    def tables(self, parameters: Parameters, polynomial_only: bool = False) -> Tables:
        """Return the waves of a piece whose thresholds are integral."""
        result: Tables = {}
        rank, affine = len(parameters.basis), parameters.affine
        columns = list(zip(*self.thresholds)) or [()] * rank
        subgroups = [(1, [0] * self.cone.dimension)] if polynomial_only else list(self.subgroups())
        for number in range(len(self.probes)):
            apex = linear_polynomial(parameters, self.apex(number))
            powers = [apex**0]
            for order, generator in subgroups:
                form = [dot(generator, column) % order for column in columns]
                start = form[0] if affine else 0
                key, stride = _canonical(order, (*[0] * affine, *form[affine:]))
                positions = [(start + stride * r) % order for r in range(key[0])]
                table = self.polynomials(number, order, generator, positions)
                while len(powers) < len(table[0]):
                    powers.append(powers[-1] * apex)
                add_tables(result, {key: [dot(powers, map(to_fmpq, row)) for row in table]})
        return result


class Stair(NamedTuple):
    """One piece of a split cone: tables of polynomials in one probe's value at its corner."""

    thresholds: tuple[Form, ...]
    slopes: Form
    waves: tuple[tuple[int, Vector, tuple[Form, ...]], ...]


def shifted(polynomial: Sequence[Any], shift: Any, degree: int) -> list[Any]:
    """Return the coefficients of ``polynomial(x + shift)`` up to ``x^degree``."""
    return [
        sum(c * math.comb(j, i) * shift ** (j - i) for j, c in enumerate(polynomial) if j >= i)
        for i in range(degree + 1)
    ]


@dataclass(frozen=True)
class Staircase:
    """
    What a split cone adds to its polynomial part, for one probe.

    A stair's corner is its thresholds rounded up, so the probe there is its value at the apex
    plus fractional parts. Powers of the first above ``degree`` cancel between the stairs.
    """

    whole: Piece
    apex: Form
    degree: int
    stairs: tuple[Stair, ...]

    def __hash__(self) -> int:
        return hash((self.apex, self.stairs))

    def plain(self) -> tuple[Any, ...]:
        """Return the data in nothing but tuples, lists and numbers."""
        cone, thresholds, probes = self.whole
        whole = astuple(cone), thresholds, tuple(map(tuple, probes))
        return whole, self.apex, self.degree, tuple(map(tuple, self.stairs))

    @classmethod
    def from_plain(cls, whole: Any, apex: Form, degree: int, stairs: Any) -> Staircase:
        """Undo :meth:`plain`."""
        piece = Piece(Cone(*whole[0]), whole[1], tuple(Probe(*probe) for probe in whole[2]))
        return cls(piece, apex, degree, tuple(Stair(*stair) for stair in stairs))

    def coefficients(self, q: Row) -> list[Rational]:
        """Return the polynomial in the probe at the apex that holds on the class of q."""
        total = [mpq(0)] * (self.degree + 1)
        for thresholds, slopes, waves in self.stairs:
            exact = [dot(form, q) for form in thresholds]
            corner = [-(-v // 1) for v in exact]
            shift = dot(slopes, [n - v for n, v in zip(corner, exact)])
            for order, generator, table in waves:
                part = shifted(table[int(dot(generator, corner)) % order], shift, self.degree)
                total = [a + b for a, b in zip(total, part)]
        return total

    def tables(self, parameters: Parameters) -> Tables:
        """Return the same function as waves."""
        if self.whole.cone.index > MAX_TERMS:
            raise LimitError(
                "floor terms hide the answer: tabulating them would take "
                f"{brief(self.whole.cone.index)} terms, over the limit of {MAX_TERMS}"
            )
        tables = self.whole.tables(parameters)
        add_tables(tables, self.whole.tables(parameters, polynomial_only=True), -1)
        return tables


class Formula:
    """Waves and staircases on a lattice of parameters; off the lattice the value is 0."""

    def __init__(
        self, parameters: Parameters, tables: Tables, staircases: Sequence[Staircase] = ()
    ) -> None:
        self.parameters, self.staircases = parameters, tuple(staircases)
        self.tables = {
            key: table
            for key, table in sorted(tables.items(), key=lambda pair: pair[0])
            if not all(entry.is_zero() for entry in table)
        }

    def data(self) -> tuple[Any, ...]:
        """Return the defining data, in Python's own types."""
        tables = tuple(
            (key, tuple(tuple(coefficients(entry).items()) for entry in table))
            for key, table in self.tables.items()
        )
        return self.parameters, tables, self.staircases

    def plain(self) -> tuple[Any, ...]:
        """Return the same in nothing but tuples, lists and numbers, for a pickle."""
        parameters, tables, staircases = self.data()
        return astuple(parameters), tables, [staircase.plain() for staircase in staircases]

    @classmethod
    def from_plain(cls, parameters: Any, tables: Any, staircases: Any) -> Formula:
        """Undo :meth:`plain`."""
        return _restored(
            Parameters(*parameters), tables, [Staircase.from_plain(*s) for s in staircases]
        )

    def _entries(self, q: Row) -> list[Any]:
        return [table[dot(form, q) % order] for (order, form), table in self.tables.items()]

    def value(self, y: Row) -> Rational:
        """Evaluate at an integer y."""
        q = self.parameters.coordinates(y)
        if q is None:
            return 0
        total = from_fmpq(sum((entry(*y or [0]) for entry in self._entries(q)), fmpq(0)))
        for staircase in self.staircases:
            apex = dot(staircase.apex, q)
            total += sum(c * apex**i for i, c in enumerate(staircase.coefficients(q)))
        return total

    def constituent(self, residue: Row) -> Any:
        """Return the polynomial that holds on a residue class, within the span of the lattice."""
        total = ring(self.parameters).constant(0)
        exact = [dot(row, (1, *residue)) for row in self.parameters.coordinate_rows]
        if common_denominator(exact) > 1:
            return total
        q = list(map(int, exact))
        for staircase in self.staircases:
            apex = linear_polynomial(self.parameters, staircase.apex)
            total += sum(apex**i * to_fmpq(c) for i, c in enumerate(staircase.coefficients(q)))
        return sum(self._entries(q), total)

    @cached_property
    def tabulated(self) -> Formula:
        """The same function without floor terms."""
        tables = dict(self.tables)
        for staircase in self.staircases:
            add_tables(tables, staircase.tables(self.parameters))
        return Formula(self.parameters, tables) if self.staircases else self

    def degree(self) -> int:
        """Return the total degree; that of 0 is -1."""
        entries = (entry for table in self.tables.values() for entry in table)
        degree = max((int(entry.total_degree()) for entry in entries), default=-1)
        hidden = any(staircase.degree >= degree for staircase in self.staircases)
        return self.tabulated.degree() if hidden else degree

    def period(self) -> int:
        """Return a period of every variable; in one variable the least."""
        if self.staircases and self.parameters.count == 1:
            return self.tabulated.period()
        return self.some_period()

    def some_period(self) -> int:
        """Return a period of every variable, without tabulating floor terms."""
        if not self.tables and not self.staircases:
            return 1
        forms = [[mpq(v, order) for v in form] for order, form in self.tables]
        for staircase in self.staircases:
            cone, columns = staircase.whole.cone, list(zip(*staircase.whole.thresholds))
            forms += [[mpq(dot(row, c), cone.index) for c in columns] for _, row in cone.characters]
        rows = [*self.parameters.coordinate_rows, *map(self.parameters.in_y, forms)]
        return common_denominator(v for row in rows for v in row[1:])


def frequency(order: int) -> Frequency:
    """Return the frequencies of an order, in one variable."""
    return order, (1 % order,)


def from_constituents(scale: int, table: Sequence[Any]) -> Formula:
    """Return the formula in t that is ``table[t / scale]``, read cyclically, on the multiples."""
    parts = pure_parts([entry / len(table) for entry in table], len(table))
    waves = {frequency(order): wave for order, wave in parts.items()}
    return Formula(Parameters(1, ((scale,),)), waves)


def _restored(parameters: Parameters, tables: Any, staircases: Sequence[Staircase]) -> Formula:
    context = ring(parameters)
    return Formula(
        parameters,
        {
            key: [context.from_dict({e: to_fmpq(c) for e, c in entry}) for entry in table]
            for key, table in tables
        },
        staircases,
    )
