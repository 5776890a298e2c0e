"""Waves, which are quick to evaluate, as the shortest closed formula that is known for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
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
    terms_of,
)
from polycount.exact.lattice import identity
from polycount.exact.numbers import Rational, Row, Vector, cleared, common_denominator
from polycount.formulas import closed
from polycount.formulas.closed import Node, Part
from polycount.formulas.periodic import ring
from polycount.formulas.substitution import Substitution
from polycount.formulas.text import as_text
from polycount.formulas.waves import Formula, Tables, from_constituents
from polycount.geometry.family import Parameters

_LONGEST_SEARCH = 400  # Entries of tables, in a formula for which several forms are tried.
_SHORT_PERIOD, _FEW_TERMS = 120, 8


class _Builder:
    """Collects a sum of monomials in symbols that are not known in advance."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._terms: dict[tuple[Vector, Symbol | None], Rational] = {}

    def add(self, exponents: Vector, c: Rational, symbol: Symbol | None = None) -> None:
        """Add a monomial in the parameters, times one more symbol if that is given."""
        if type(symbol) is int:
            exponents = tuple([e + (k == symbol) for k, e in enumerate(exponents)])
            symbol = None
        self._terms[exponents, symbol] = self._terms.get((exponents, symbol), 0) + c

    def add_table(
        self, form: Row, values: Sequence[Rational], exponents: Vector, most_floors: int
    ) -> None:
        """Add a monomial times a table that is read at a form in the lattice's coordinates."""
        self.add(exponents, values[0])
        if values.count(values[0]) == len(values):
            return
        entries = cleared(rest := [v - values[0] for v in values])
        unit = math.gcd(*entries) * (1 if next(filter(None, entries)) > 0 else -1)
        form, entries = _as_sawtooth(form, [v // unit for v in entries])
        lookup = _read_at(self._parameters.in_y(form), tuple(entries))
        scale = mpq(unit, common_denominator(rest))
        floors, constant = lookup.as_floors() if most_floors else ([], 0)
        if not most_floors or sum(type(symbol) is Floor for symbol, _ in floors) > most_floors:
            return self.add(exponents, scale, lookup)
        self.add(exponents, scale * constant)
        for symbol, a in floors:
            if type(symbol) is Floor:
                inner, slopes = zip(*symbol.terms)
                symbol = floor_of(inner, (symbol.constant, *slopes, symbol.modulus))
            self.add(exponents, scale * a, symbol)
        return None

    def part(self) -> Part:
        count, terms = self._parameters.count, {key: c for key, c in self._terms.items() if c}
        others = list(dict.fromkeys(symbol for _, symbol in terms if symbol is not None))
        units = {None: (0,) * len(others), **dict(zip(others, identity(len(others))))}
        whole = {(*e[:count], *units[symbol]): c for (e, symbol), c in terms.items()}
        return closed.part_of(whole, (*range(count), *others))


def _as_sawtooth(form: Row, entries: list[int]) -> tuple[Row, list[int]]:
    """Put a table in rising order if it is a remainder of a multiple of the form: one floor."""
    size, least = len(entries), min(entries)
    if size < 5 or max(entries) - least != size - 1 or least + 1 not in entries:
        return form, entries
    stride = (entries.index(least + 1) - entries.index(least)) % size
    if math.gcd(stride, size) > 1:
        return form, entries
    return [a * pow(stride, -1, size) for a in form], [
        entries[r * stride % size] for r in range(size)
    ]


def table(values: Sequence[Rational], first: int) -> Node:
    """Return a formula in one parameter that has these values from ``first`` on."""
    if len(set(values)) == 1:
        return closed.constant(to_fmpq(values[0]))
    lookup = Lookup(((0, 1),), -first, tuple(cleared(values)))
    return closed.part_of({(1,): mpq(1, common_denominator(values))}, (lookup,))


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


def lattice_conditions(parameters: Parameters) -> tuple[Condition, ...]:
    """Return the conditions for a y to lie on the lattice."""
    if list(map(list, parameters.basis)) == identity(parameters.count):
        return ()
    symbols = range(parameters.count)
    found = [Condition.of_row(symbols, row, True) for row in parameters.equations()]
    for row in parameters.coordinate_rows:
        if (m := common_denominator(row)) > 1:
            terms = terms_of(symbols, [int(v * m) % m for v in row[1:]])
            found.append(
                Condition((*terms, (Floor(terms, 0, m), -m)), -(int(-row[0] * m) % m), True)
            )
    return tuple(dict.fromkeys(found))


def _plain(formula: Formula) -> Node:
    if not formula.tables:
        return formula.rest
    return closed.added([_with_tables(formula.parameters, formula.tables, 1), formula.rest])


def _on_lattice(formula: Formula, whole: bool) -> Node:
    parameters, tables = formula.parameters, formula.tables
    if formula.has_rest:
        return _plain(formula)
    if all(order == 1 for order, _ in tables):
        return _with_tables(parameters, tables, 0)
    folded = _folded(tables) if len(tables) < 100 else tables
    if sum(map(len, tables.values())) > _LONGEST_SEARCH:
        return _with_tables(parameters, folded, 2)
    forms = [_with_tables(parameters, folded, 1)]
    if any(type(symbol) is Lookup for symbol in forms[0].symbols):
        forms += [_with_tables(parameters, folded, 3), _with_tables(parameters, tables, 1)]
    elif len(forms[0].polynomial) > _FEW_TERMS:
        forms.append(_with_tables(parameters, folded, 0))
    if whole and (rounded := _rounded(formula)):
        forms.append(rounded)
    names = ["y"] * parameters.count
    # A floor is easier to read than a table, so it may be a little longer.
    return min(forms, key=lambda part: len(text := as_text(part, names)) + 8 * text.count("["))


def shortest(formula: Formula, whole: bool) -> Node:
    """Return a short tree for a formula; ``whole`` promises that its values are integers."""
    formula = formula.canonical
    return closed.chosen([(lattice_conditions(formula.parameters), _on_lattice(formula, whole))])


def as_tree(formula: Formula) -> Node:
    """Return some tree for it, quickly."""
    return closed.chosen([(lattice_conditions(formula.parameters), _plain(formula))])


def is_long(formula: Formula) -> bool:
    """Return whether the text is surely too long for a screen, without making it."""
    entries = sum(len(entry) for table in formula.tables.values() for entry in table)
    return entries > 2000 or closed.size(formula.rest) > 20_000


def combined(terms: Sequence[Sequence[Formula]], scale: int = 1) -> Formula:
    """Return a sum of products of formulas in t, at t / scale; as waves if its period is short."""
    factors = list({id(factor): factor for term in terms for factor in term}.values())
    step = math.lcm(*(factor.scale for factor in factors))
    period = math.lcm(step, *(factor.some_period() for factor in factors))
    if period > _SHORT_PERIOD * step:
        trees = {id(own): _plain(own) for own in factors}
        total = closed.added(
            [closed.multiplied([trees[id(own)] for own in term]) for term in terms]
        )
        smaller = Substitution({0: (((Floor(((0, 1),), 0, scale), 1),), 0)} if scale > 1 else {})
        return Formula(Parameters(1, ((scale * step,),)), {}, smaller.formula(total))
    entries = []
    for t in range(0, period, step):
        known = {id(factor): factor.constituent([t]) for factor in factors}
        entry: Any = sum(math.prod(known[id(factor)] for factor in term) for term in terms)
        entries.append(entry.compose(ring(1).gens()[0] / scale) if scale > 1 else entry)
    return from_constituents(scale * step, entries)
