"""Constraints and weights, from text, SymPy or Sage, as rows and polynomials."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import (
    Rational,
    Vector,
    brief,
    exact_or_none,
    integer_vector,
    is_residue,
    is_sequence,
    rational,
    vector,
)
from polycount.formats import plain_text
from polycount.formats.constraints import of_comparisons, quick_description
from polycount.formats.expressions import (
    MAX_DEGREE,
    NAME,
    Comparison,
    Expression,
    Parser,
    degree,
    linear_row,
    unknown_variable,
)
from polycount.geometry.description import Columns, Description, variable_names
from polycount.interop import frames


def _library(value: Any) -> str:
    roots = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return next((name for name in ("sympy", "sage") if name in roots), "")


def _sage_text(value: Any) -> str:
    """Sage prints polynomials and relations in a form that the parser reads."""
    written = str(value)
    if re.search(r"\.[0-9]*[1-9]|[0-9]e-?[0-9]|[0-9]{16}\.", written):
        raise InputError(f"{brief(value)} holds a number that is not exact; write it as a fraction")
    names = set(map(str, value.variables())) if hasattr(value, "variables") else set()
    if constants := set(re.findall(NAME, written)) - names:
        raise InputError(f"{brief(value)} holds {min(constants)}, which is not a rational number")
    if is_residue(value):
        raise InputError(f"{brief(value)} has coefficients modulo a number; use the ring QQ")
    return written


def _comparisons(
    given: Any, known: Sequence[str] | None, assumed: dict[Any, list[Comparison]]
) -> tuple[list[Comparison], set[str]]:
    """Return comparisons and their names; what SymPy's symbols assume goes to ``assumed``."""
    if isinstance(given, (list, tuple, set, frozenset)) or hasattr(given, "__next__"):
        parts = [_comparisons(part, known, assumed) for part in given]
        return [c for part in parts for c in part[0]], set().union(*(part[1] for part in parts))
    if _library(given) == "sympy":
        from polycount.interop.sympy_input import assumptions, comparisons

        found, symbols = comparisons(given)
        names = set(map(str, symbols))
        assumed.update((symbol, assumptions(symbol)) for symbol in symbols)
        if known is not None and not names <= set(known):
            raise InputError(unknown_variable(min(names - set(known)), known))
        return found, names
    if isinstance(given, bool):
        raise InputError(
            f"a constraint is just {given}; for an equation in SymPy use Eq(a, b), not =="
        )
    if not isinstance(given, str) and _library(given) != "sage":
        raise InputError(
            f"constraints must be text, or SymPy or Sage relations, not {brief(given)}"
        )
    parser = Parser(given if isinstance(given, str) else _sage_text(given), known)
    return parser.constraints(), parser.names


def describe(given: Any, variables: Any = None, parameters: Sequence[str] = ()) -> Description:
    """Describe constraints; any parameters come first among the variables."""
    order = None if variables is None else variable_names(variables, "variables")
    if type(given) is str and (quick := quick_description(given, order, parameters)):
        return quick
    assumed: dict[Any, list[Comparison]] = {}
    found, names = _comparisons(given, None if order is None else [*parameters, *order], assumed)
    found += [sign for symbol in sorted(assumed, key=str) for sign in assumed[symbol]]
    return of_comparisons(found, names, order, parameters)


def polynomial(weight: Any, names: Sequence[str]) -> dict[Vector, Rational]:
    """Return a weight as a mapping from exponents to coefficients that are not 0."""
    is_plain = type(weight) is str and not isinstance(names, Columns)
    if is_plain and (quick := plain_text.polynomial(weight, names)) is not None:
        return quick
    result: dict[Vector, Rational] = {}
    if isinstance(weight, Mapping):
        for key, value in weight.items():
            single = len(names) == 1 and exact_or_none(key) is not None
            exponents = integer_vector(
                [key] if single else key, "an exponent of the weight", len(names)
            )
            if min(exponents, default=0) < 0 or sum(exponents) > MAX_DEGREE:
                raise InputError(
                    f"the exponents {brief(exponents)} must be >= 0, of sum <= {MAX_DEGREE}"
                )
            coefficient = rational(value, f"the coefficient of {brief(exponents)}")
            result[exponents] = result.get(exponents, 0) + coefficient
        return {exponents: value for exponents, value in result.items() if value}
    names = _as_used(names, weight)
    return _by_exponents(_expression(weight, names), names)


def _as_used(names: Sequence[str], expression: Any) -> Sequence[str]:
    return names.as_used(re.findall(NAME, str(expression))) if isinstance(names, Columns) else names


def _by_exponents(expression: Expression, names: Sequence[str]) -> dict[Vector, Rational]:
    powers = ((dict(monomial), c) for monomial, c in expression.items())
    return {tuple(own.get(name, 0) for name in names): c for own, c in powers}


def with_floors(
    weight: Any, names: Sequence[str]
) -> tuple[dict[Vector, Rational], list[list[Rational]]]:
    """Return a weight in which each floor is one more variable, and the rows that are rounded."""
    if type(weight) is str and (quick := plain_text.polynomial(weight, names)) is not None:
        return quick, []
    if not (isinstance(weight, str) or (_library(weight) and re.search("floor|ceil", str(weight)))):
        return polynomial(weight, names), []
    parser = Parser(str(weight), names)
    parser.floors = []
    found = parser.polynomial()
    names = [*names, *map(str, range(len(parser.floors)))]
    return _by_exponents(found, names), [linear_row(floor, names) for floor in parser.floors]


def linear_form(form: Any, names: Sequence[str]) -> list[Rational]:
    """Return an objective as ``[b, a]``, from its coefficients or from an expression."""
    if is_sequence(form) or not (isinstance(form, str) or hasattr(form, "subs")):
        return [0, *vector(frames.in_order(form, names, "c"), "c", len(names))]
    names = _as_used(names, form)
    found = _expression(form, names)
    if degree(found) > 1:
        raise InputError("the objective is not linear")
    return linear_row(found, names)


def affine_forms(
    pairs: Iterable[tuple[Any, Any]], names: Sequence[str]
) -> dict[str, dict[str, int]]:
    """Return the coefficients of what stands for each of some names; the constant is under ''."""
    forms: dict[str, dict[str, int]] = {}
    for key, value in pairs:
        if (name := str(key)) not in names or name in forms:
            raise InputError(
                f"{name} is given twice" if name in forms else unknown_variable(name, names)
            )
        used = (
            sorted({*names, *re.findall(NAME, str(value))}) if exact_or_none(value) is None else ()
        )
        found: Expression = _expression(value, used) if used else {(): rational(value, name)}
        if degree(found) > 1 or any(c.denominator > 1 for c in found.values()):
            raise InputError(
                f"{name} must be an integer, or an affine form in integers, not {brief(value)}"
            )
        forms[name] = {monomial[0][0] if monomial else "": int(c) for monomial, c in found.items()}
    return forms


def _by_place(weight: Any, names: Sequence[str]) -> Sequence[str]:
    """Return what a Sage polynomial calls our variables: its ring's names, unless they are ours."""
    ring = weight.parent().variable_names() if hasattr(weight, "exponents") else ()
    if len(ring) != len(names) or set(ring) == set(names):
        return names
    if all(own == ours or own not in names for own, ours in zip(ring, names)):
        return ring
    warnings.warn(
        f"the ring's variables {brief(ring)} were matched with {brief(names)} by name; to match "
        "them by place, give the polyhedron the ring's names in variables=",
        stacklevel=6,
    )
    return names


def _expression(weight: Any, names: Sequence[str]) -> Expression:
    if _library(weight) == "sympy":
        from polycount.interop.sympy_input import expression

        found = expression(weight)
        if strangers := {name for monomial in found for name, _ in monomial}.difference(names):
            raise InputError(unknown_variable(min(strangers), names))
        if degree(found) > MAX_DEGREE:
            raise InputError(f"the degree of the weight is over {MAX_DEGREE}")
        return found
    if isinstance(weight, str):
        return Parser(weight, names).polynomial()
    if _library(weight) == "sage":
        ring = _by_place(weight, names)
        found, own = Parser(_sage_text(weight), ring).polynomial(), dict(zip(ring, names))
        return {tuple(sorted((own[v], k) for v, k in term)): c for term, c in found.items()}
    if callable(weight):
        raise InputError(
            "a weight must be a polynomial, as text, SymPy or a mapping, not a function"
        )
    constant = rational(weight, "the weight")
    return {(): constant} if constant else {}
