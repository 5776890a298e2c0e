"""Results as SymPy expressions. Numbers pass through ``int``, or SymPy would make them floats."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy
from gmpy2 import mpq

from polycount.errors import InputError
from polycount.exact.flint_numbers import coefficients
from polycount.exact.numbers import (
    Rational,
    Row,
    Vector,
    brief,
    common_denominator,
    dot,
    entries,
    exact_or_none,
    is_residue,
    is_sequence,
    rational,
)
from polycount.formulas.arithmetic import check_power
from polycount.formulas.terms import Term
from polycount.formulas.waves import Formula, Staircase, shifted
from polycount.geometry.family import Parameters
from polycount.interop.floats import exact_parts

_NOT_FINITE = sympy.oo, -sympy.oo, sympy.zoo, sympy.nan


def number(value: Rational) -> Any:
    """Return an exact number."""
    return sympy.Rational(int(value.numerator), int(value.denominator))


def convert(value: Any) -> Any:
    """Return a number or a symbolic value of any library; text is only ever a number."""
    if isinstance(value, str) or is_residue(value) or exact_or_none(value) is not None:
        return number(rational(value, "z"))
    if hasattr(value, "exponents"):  # Sage's polynomials, and their quotients, do not convert.
        names = [sympy.Symbol(name) for name in value.parent().variable_names()]
        return sympy.Add(
            *(
                convert(c) * monomial(list(map(int, e if is_sequence(e) else [e])), names)
                for e, c in zip(value.exponents(), value.coefficients())
            )
        )
    if type(value).__name__.startswith("FractionFieldElement"):
        return convert(value.numerator()) / convert(value.denominator())
    if parts := exact_parts(value):
        return number(parts[0]) + sympy.I * number(parts[1])
    try:
        source = value.radical_expression() if hasattr(value, "radical_expression") else value
        # SymPy would take any other of Sage's numbers through a float.
        rounded = hasattr(source, "parent") and not hasattr(source, "_sympy_")
        converted = None if rounded else sympy.sympify(source, strict=True)
    except (ValueError, TypeError, ImportError, NotImplementedError):
        converted = None
    if not isinstance(converted, sympy.Expr) or converted.has(*_NOT_FINITE):
        raise InputError(f"{brief(value)} is neither a finite number nor an expression for SymPy")
    # Terms cancel, so floats among symbols must not be rounded on the way.
    return converted.xreplace({f: convert(f) for f in converted.atoms(sympy.Float)})


def symbols(given: Any, default: Sequence[str]) -> list[Any]:
    """Return symbols from names, from symbols, or by default."""
    if isinstance(given, str):
        given = given.replace(",", " ").split()
    elif given is not None and not is_sequence(given):
        given = [given]
    listed = default if given is None else entries(given, "symbols", len(default))
    return [sympy.Symbol(s) if isinstance(s, str) else convert(s) for s in listed]


def monomial(exponents: Row, variables: Sequence[Any]) -> Any:
    """Return a product of powers."""
    return sympy.Mul(*(v**k for v, k in zip(variables, exponents) if k))


def polynomial(terms: Mapping[Vector, Rational], variables: Sequence[Any]) -> Any:
    """Return a Laurent polynomial."""
    return sympy.Add(*(number(c) * monomial(e, variables) for e, c in terms.items()))


def product(factors: Iterable[Vector], variables: Sequence[Any]) -> Any:
    """Return the product of the ``1 - z^b``."""
    return sympy.Mul(*(1 - monomial(b, variables) for b in factors))


def fractions(terms: Iterable[Term], variables: Sequence[Any]) -> Any:
    """Return a sum of terms, unexpanded."""
    return sympy.Add(*(polynomial(n, variables) / product(d, variables) for n, d in terms))


def ehrhart_series(
    numerator: Mapping[int, int], factors: Iterable[tuple[Mapping[int, int], int]], name: str
) -> Any:
    """Return a rational function of t with its denominator in factors."""
    t = [sympy.Symbol(name)]

    def univariate(terms: Mapping[int, int]) -> Any:
        return polynomial({(k,): c for k, c in terms.items()}, t)

    return univariate(numerator) / sympy.Mul(*(univariate(f) ** n for f, n in factors))


def linear(row: Sequence[Rational], variables: Sequence[Any]) -> Any:
    """Return ``b + a.y``."""
    return sympy.Add(*(number(a) * v for a, v in zip(row, [1, *variables]) if a))


def conditions(
    inequalities: Iterable[Row], equations: Iterable[Row], variables: Sequence[Any]
) -> Any:
    """Return the conjunction of rows."""
    return sympy.And(
        *(linear(row, variables) >= 0 for row in inequalities),
        *(sympy.Eq(linear(row, variables), 0) for row in equations),
    )


def _remainder(row: Sequence[Rational], variables: Sequence[Any]) -> tuple[Any, int]:
    """Write the fractional part of a row, at integer y, as a remainder and its modulus."""
    modulus = common_denominator(row)
    whole = [int(v * modulus) % modulus for v in row]
    if not any(whole[1:]):
        return sympy.Integer(whole[0]), modulus
    plain = all(v.is_Symbol for v in variables)
    return sympy.Mod(linear(whole, variables), modulus, evaluate=not plain), modulus


def _by_cases(position: Any, values: Mapping[int, Any]) -> Any:
    """Return the value at a position, which is one of the keys."""
    groups = defaultdict(list)
    for key, value in values.items():
        groups[value].append(key)
    *rare, (usual, _) = sorted(groups.items(), key=lambda group: len(group[1]))
    if len(values) == 2 and rare:
        (a, at_a), (b, at_b) = values.items()
        return at_a + (at_b - at_a) * (position - a) / (b - a)
    if not rare or position.is_number:
        return values[int(position)] if rare else usual
    cases = [
        (v, sympy.Or(*(sympy.Eq(position, k, evaluate=False) for k in keys))) for v, keys in rare
    ]
    return sympy.Piecewise(*cases, (usual, True), evaluate=False)


def _wave(
    parameters: Parameters, order: int, form: Row, values: Sequence[Any], variables: Sequence[Any]
) -> Any:
    position, modulus = _remainder(parameters.in_y([mpq(v, order) for v in form]), variables)
    return _by_cases(position, {r * (modulus // order): value for r, value in enumerate(values)})


def _staircase(parameters: Parameters, staircase: Staircase, variables: Sequence[Any]) -> Any:
    apex, parts = linear(parameters.in_y(staircase.apex), variables), []
    for thresholds, slopes, waves in staircase.stairs:
        rows = list(map(parameters.in_y, thresholds))
        # Each threshold is rounded up by the fractional part of its negative.
        gaps = [r / n for r, n in (_remainder([-v for v in row], variables) for row in rows)]
        corner = [-sympy.floor(-linear(row, variables)) for row in rows] if len(waves) > 1 else []
        shift = sympy.Add(*(number(a) * gap for a, gap in zip(slopes, gaps)))
        for order, generator, table in waves:
            values = [
                sympy.Add(
                    *(
                        c * apex**i
                        for i, c in enumerate(
                            shifted(list(map(number, entry)), shift, staircase.degree)
                        )
                    )
                )
                for entry in table
            ]
            position = sympy.Add(*(g * n for g, n in zip(generator, corner)))
            remainder = sympy.Mod(position, order, evaluate=bool(position.is_number))
            parts.append(_by_cases(remainder, dict(enumerate(values))))
    return sympy.Add(*parts)


def lattice_condition(parameters: Parameters, variables: Sequence[Any]) -> Any:
    """Return the condition for a y of the span to lie on the lattice."""
    rows = [row for row in parameters.coordinate_rows if common_denominator(row) > 1]
    return sympy.And(*(sympy.Eq(_remainder(row, variables)[0], 0) for row in rows))


def on_lattice(formula: Formula, variables: Sequence[Any]) -> Any:
    """Return a formula that is right on its lattice."""
    parameters = formula.parameters
    waves = (
        _wave(
            parameters,
            order,
            form,
            [polynomial(coefficients(v), variables) for v in table],
            variables,
        )
        for (order, form), table in formula.tables.items()
    )
    return sympy.Add(*waves, *(_staircase(parameters, s, variables) for s in formula.staircases))


def piecewise(pieces: Iterable[tuple[Formula, Iterable[Row]]], variables: Sequence[Any]) -> Any:
    """Return formulas, each where its inequalities hold on its lattice, and otherwise 0."""
    cases = []
    for formula, inequalities in pieces:
        where = conditions(inequalities, formula.parameters.equations(), variables)
        cases.append(
            (
                on_lattice(formula, variables),
                where & lattice_condition(formula.parameters, variables),
            )
        )
    cases = [case for case in cases if case[0] != 0 and case[1] != sympy.false]
    if not cases or cases[0][1] == sympy.true:
        return cases[0][0] if cases else sympy.Integer(0)
    return sympy.Piecewise(*cases, (0, True), evaluate=False)


class SymbolicPoint:
    """A point with symbolic entries, for ``formulas.evaluation``."""

    number = staticmethod(number)

    def __init__(self, z: Sequence[Any]) -> None:
        self._z = list(map(convert, z))
        self.zeros = [k for k, v in enumerate(self._z) if self._vanishes(v)]
        self._bits = list(map(self._growth, self._z))

    @staticmethod
    def _growth(value: Any) -> Any:
        """Return the bits that each power adds to the numbers that SymPy multiplies out."""
        powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(value))
        numeric = [(b, k) for b, k in powers if b.is_Rational and k.is_Rational and b]
        return sum(abs(k) * (abs(b.p * b.q).bit_length() - 1) for b, k in numeric)

    @staticmethod
    def _vanishes(value: Any) -> bool:
        if value.is_zero is not None or value.is_Symbol:
            return bool(value.is_zero)
        if not value.is_number:
            return bool(
                (sympy.cancel if value.is_rational_function() else sympy.simplify)(value) == 0
            )
        verdict = value.equals(0)
        if verdict is None:
            raise InputError(f"SymPy cannot tell whether {brief(value)} is zero")
        return bool(verdict)

    def total(self, values: Sequence[Any]) -> Any:
        """Return a sum."""
        return sympy.Add(*values)

    def power(self, exponents: Row) -> Any:
        """Return z^exponents."""
        check_power(int(dot(self._bits, map(abs, exponents))), exponents)
        return monomial(exponents, self._z)

    def is_one(self, exponents: Row) -> bool:
        """Decide whether z^exponents is identically 1."""
        power = self.power(exponents)
        symbolic_monomial = power.free_symbols and not power.has(sympy.Add, sympy.Function)
        return not symbolic_monomial and self._vanishes(power - 1)

    def is_small(self, exponents: Row) -> bool:
        """Decide whether z^exponents can lie inside the unit circle."""
        power = self.power(exponents)
        if not power.is_number:
            return not (abs(power) - 1).is_nonnegative
        return bool(sympy.simplify(abs(power)) < 1)
