"""Waves, which are quick to evaluate, as the shortest closed formula that is known for them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from gmpy2 import mpq

from polycount.exact.flint_numbers import coefficients, from_fmpq, to_fmpq
from polycount.exact.floors import (
    Condition,
    Floor,
    Lookup,
    Power,
    Symbol,
    floor_of,
    reduced_floor,
    terms_of,
)
from polycount.exact.numbers import Rational, Row, Vector, cleared, common_denominator, dot
from polycount.formulas import closed
from polycount.formulas.closed import Node, Part, Sum
from polycount.formulas.products import AnyFormula, Products
from polycount.formulas.text import as_text
from polycount.formulas.waves import Formula, Staircase, Tables, shifted
from polycount.geometry.family import Parameters

_LONGEST_SEARCH = 400  # Entries of tables, in a formula for which several forms are tried.


class _Builder:
    """Collects a sum of monomials in symbols that are not known in advance."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._terms: dict[tuple[Symbol, ...], Rational] = {}

    def add(self, exponents: Vector, c: Rational, *others: Symbol) -> None:
        key = (*(k for k, power in enumerate(exponents) for _ in range(power)), *others)
        key = (*sorted(s for s in key if type(s) is int), *(s for s in key if type(s) is not int))
        self._terms[key] = self._terms.get(key, 0) + c

    def add_table(
        self, form: Row, values: Sequence[Rational], exponents: Vector, most_floors: int
    ) -> None:
        """Add a monomial times a table that is read at a form in the lattice's coordinates."""
        self.add(exponents, values[0])
        if not any(entries := cleared(rest := [v - values[0] for v in values])):
            return
        unit = math.gcd(*entries) * (1 if next(filter(None, entries)) > 0 else -1)
        table = _read_at(self._parameters.in_y(form), tuple(v // unit for v in entries))
        scale, (floors, constant) = mpq(unit, common_denominator(rest)), table.as_floors()
        if sum(type(symbol) is Floor for symbol, _ in floors) > most_floors:
            return self.add(exponents, scale, table)
        self.add(exponents, scale * constant)
        for symbol, a in floors:
            if type(symbol) is Floor:
                inner, slopes = zip(*symbol.terms)
                symbol = floor_of(inner, (symbol.constant, *slopes, symbol.modulus))
            self.add(exponents, scale * a, symbol)
        return None

    def part(self) -> Part:
        used = (symbol for key, c in self._terms.items() if c for symbol in key)
        symbols = tuple(dict.fromkeys([*range(self._parameters.count), *used]))
        terms = {tuple(map(key.count, symbols)): c for key, c in self._terms.items() if c}
        return closed.part_of(terms, symbols)


def _read_at(row: Sequence[Rational], entries: Vector) -> Lookup:
    """Return a table at a row in y, which is an integer on the lattice."""
    below, size = common_denominator(row), len(entries)
    constant, *slopes = (
        (int(v * below) + (size * below - 1) // 2) % (size * below) - (size * below - 1) // 2
        for v in row
    )
    terms = terms_of(range(len(slopes)), slopes)
    if below == 1:
        return Lookup(terms, 0, entries[constant % size :] + entries[: constant % size])
    return Lookup(((Floor(terms, constant % (size * below), below), 1),), 0, entries)


def _folded(tables: Tables) -> Tables:
    """Add each wave to a longer one that determines it, so that there are fewer tables."""
    kept: Tables = {}
    for (order, form), table in sorted(tables.items(), key=lambda pair: -pair[0][0]):
        hosts = (
            (key, stride)
            for key in kept
            if key[0] % order == 0
            for stride in range(order)
            if all((stride * a - b) % order == 0 for a, b in zip(key[1], form))
        )
        if host := next(hosts, None):
            key, stride = host
            kept[key] = [v + table[r * stride % order] for r, v in enumerate(kept[key])]
        else:
            kept[order, form] = table
    return kept


def _with_tables(parameters: Parameters, tables: Tables, most_floors: int) -> Part:
    builder = _Builder(parameters)
    for (_, form), table in tables.items():
        entries = list(map(coefficients, table))
        for exponents in dict.fromkeys(e for entry in entries for e in entry):
            builder.add_table(
                form, [entry.get(exponents, 0) for entry in entries], exponents, most_floors
            )
    return builder.part()


def _rounded(formula: Formula) -> Part | None:
    """Write integers that are within less than 1 of each other of a polynomial as its floor."""
    main = [table[0] for (order, _), table in formula.tables.items() if order == 1]
    waves = [
        table
        for (order, _), table in _folded(
            {k: t for k, t in formula.tables.items() if k[0] > 1}
        ).items()
    ]
    if not (main and waves) or any(entry.total_degree() > 0 for table in waves for entry in table):
        return None
    numbers = [[from_fmpq(sum(entry.coeffs(), to_fmpq(0))) for entry in table] for table in waves]
    low, high = (sum(map(end, numbers)) for end in (min, max))
    if high - low >= 1:
        return None
    terms = coefficients(main[0])
    constant = terms.pop((0,) * formula.parameters.count, 0)
    below = common_denominator(terms.values())
    monomials = [[Power(k, e) if e > 1 else k for k, e in enumerate(es) if e] for es in terms]
    if not terms or any(len(monomial) > 1 for monomial in monomials):
        return None
    inner = tuple((own[0], int(c * below)) for own, c in zip(monomials, terms.values()))
    # The values are multiples of 1 / below away from the rest, so the constant can be rounded too.
    return closed.part_of({(1,): 1}, (Floor(inner, int((constant + high) * below // 1), below),))


def _stairs(parameters: Parameters, staircase: Staircase) -> Iterator[Part]:
    count, apex_row = parameters.count, parameters.in_y(staircase.apex)
    for thresholds, slopes, waves in staircase.stairs:
        rows = list(map(parameters.in_y, thresholds))
        corner = [_ceiling(row) for row in rows]
        for order, generator, table in waves:
            place = [
                (floor, g * sign) for g, (_, sign, floor) in zip(generator, corner) if g and sign
            ]
            whole = [dot(generator, column) for column in zip(*(row for row, _, _ in corner))] or [
                0
            ]
            at = (*terms_of(range(count), [a % order for a in whole[1:]]), *place), whole[0] % order
            columns = [
                (cleared(column), common_denominator(column), column[0]) for column in zip(*table)
            ]
            lookups = (
                [Lookup(*at, tuple(entries)) for entries, _, _ in columns] if order > 1 else []
            )
            symbols = tuple(
                dict.fromkeys([*range(count), *(f for _, sign, f in corner if sign), *lookups])
            )
            units = closed.ring(len(symbols))[1]
            of = dict(zip(symbols, units[1:]))
            polynomial = [of[lookup] / below for lookup, (_, below, _) in zip(lookups, columns)]
            shift = units[0] * 0
            for slope, row, (own, sign, floor) in zip(slopes, rows, corner):
                gap = dot(units, [to_fmpq(a - b) for a, b in zip(own, row)]) + (
                    sign and of[floor] * sign
                )
                shift += gap * to_fmpq(slope)
            parts = shifted(
                polynomial or [units[0] * to_fmpq(c) for *_, c in columns], shift, staircase.degree
            )
            apex = dot(units, map(to_fmpq, apex_row))
            yield Part(sum((c * apex**i for i, c in enumerate(parts)), units[0] * 0), symbols)


def _ceiling(row: Sequence[Rational]) -> tuple[list[int], int, Any]:
    below, (constant, *slopes) = common_denominator(row), cleared(row)
    whole, sign, rest = reduced_floor([constant + below - 1, *slopes], below)
    return whole, sign, sign and floor_of(range(len(slopes)), rest)


def lattice_conditions(parameters: Parameters) -> tuple[Condition, ...]:
    """Return the conditions for a y to lie on the lattice."""
    symbols = range(parameters.count)
    found = [Condition(terms_of(symbols, row[1:]), row[0], True) for row in parameters.equations()]
    for row in parameters.coordinate_rows:
        if (m := common_denominator(row)) > 1:
            terms = terms_of(symbols, [int(v * m) % m for v in row[1:]])
            found.append(
                Condition((*terms, (Floor(terms, 0, m), -m)), -(int(-row[0] * m) % m), True)
            )
    return tuple(dict.fromkeys(found))


def _on_lattice(formula: Formula, whole: bool) -> Node:
    parameters, tables = formula.parameters, formula.tables
    if formula.staircases:
        stairs = [part for own in formula.staircases for part in _stairs(parameters, own)]
        return closed.added([_with_tables(parameters, tables, 1), *stairs])
    if all(order == 1 for order, _ in tables):
        return _with_tables(parameters, tables, 0)
    folded = _folded(tables) if len(tables) < 100 else tables
    if sum(map(len, tables.values())) > _LONGEST_SEARCH:
        return _with_tables(parameters, folded, 2)
    forms = [_with_tables(parameters, own, most) for own in (folded, tables) for most in (1, 3, 0)]
    if whole and (rounded := _rounded(formula)):
        forms.append(rounded)
    names = ["y"] * parameters.count
    # A floor is easier to read than a table, so it may be a little longer.
    return min(forms, key=lambda part: len(text := as_text(part, names)) + 8 * text.count("["))


def shortest(formula: AnyFormula, whole: bool) -> Node:
    """Return a closed formula for waves; ``whole`` promises that their values are integers."""
    if isinstance(formula, Products):
        terms = [closed.multiplied([shortest(f, False) for f in term]) for term in formula.terms]
        return Sum(terms) if len(terms) > 1 else terms[0]
    return closed.chosen([(lattice_conditions(formula.parameters), _on_lattice(formula, whole))])


def is_long(formula: AnyFormula) -> bool:
    """Return whether the closed formula is surely too long for a screen, without making it."""
    factors = (
        [f for term in formula.terms for f in term] if isinstance(formula, Products) else [formula]
    )
    entries = sum(len(entry) for f in factors for table in f.tables.values() for entry in table)
    return entries > 2000 or sum(len(own.stairs) for f in factors for own in f.staircases) > 40
