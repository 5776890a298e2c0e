"""Ehrhart quasi-polynomials and series."""

from __future__ import annotations

import math
from typing import Any

from flint import fmpq, fmpz_poly

from polycount.counting.cone_sum import Goal
from polycount.counting.presolve import Body
from polycount.counting.tasks import Control
from polycount.counting.weights import (
    Polynomial,
    Powers,
    modular_sums,
    size_bound,
    vertex_denominators,
)
from polycount.exact.numbers import MAX_TERMS, check_terms
from polycount.formulas.chamber_formulas import LARGEST_UNSPLIT_INDEX, ChamberFormulas
from polycount.formulas.family import Family, Parameters
from polycount.formulas.fan import Fan
from polycount.formulas.waves import Formula, Tables, add_tables, pure_parts, ring

# Tables for longer periods are worth it only where floor terms would be many or hide too much.
_LONGEST_TABLE, _MANY_BASES = 20_000, 500


def ehrhart(body: Body | None, weight: Polynomial | None, control: Control) -> tuple[Formula, int]:
    """Return the sum of a weight over the dilates of a polytope, and its vertices' denominator."""
    if body is None:
        return Formula(Parameters(1, ((1,),)), {}), 1
    family, scale = Family.of_dilates(body), body.system.scale
    factors = [] if not body.dimension else body.factors() if weight is None else [body]
    surveys = [vertex_denominators(factor, control) for factor in factors]
    period = math.lcm(*(e for survey in surveys for e in survey))
    longest = max((e for survey in surveys for e in survey), default=1)
    many = sum(n for survey in surveys for n in survey.values()) > _MANY_BASES
    tabulate = longest <= LARGEST_UNSPLIT_INDEX or (
        longest <= _LONGEST_TABLE and (many or body.tableau.index > MAX_TERMS)
    )
    if not (factors and tabulate and weight != {}):
        cell = Fan(family).cell_at([1])
        assert cell is not None
        return ChamberFormulas(family, weight).of_cell(cell), scale * period
    if len(factors) > 1 and period > _LONGEST_TABLE:
        factors = [body]
    parts = [
        _by_residues(
            part, weight, math.lcm(*survey) if part is not body else period, scale, control
        )
        for part, survey in zip(factors, surveys)
    ]
    return Formula(family.parameters, _product(parts, period)), scale * period


def _frequency(order: int) -> tuple[int, tuple[int]]:
    return order, (1 % order,)


def _by_residues(
    body: Body, weight: Polynomial | None, period: int, scale: int, control: Control
) -> Tables:
    """Sum each cone once for each residue modulo its vertex's denominator, modulo primes."""
    weight = weight or {(0,) * len(body.system.images): 1}
    powers = Powers.of(weight)
    degree = body.dimension + powers.degree
    # A constituent interpolates degree + 1 integers, a period apart, and a wave averages those.
    denominator = math.factorial(degree) * period**degree
    largest = size_bound(body, weight, period * (degree + 1)) * (degree + 2) ** 2 << degree
    bound = largest * denominator * period**2
    totals, remainders = modular_sums(body, powers, Goal.DILATES, bound, control)
    waves: list[Tables] = [{} for _ in range(degree + 1)]
    for length in {length for length, _ in totals}:
        for power, wave in enumerate(waves):
            parts = pure_parts([totals[length, r][power] for r in range(length)], period)
            add_tables(wave, {_frequency(order): table for order, table in parts.items()})
    context, divisor = ring(Parameters(1, ())), denominator * period * powers.denominator

    def polynomial(residues: tuple[Any, ...]) -> Any:
        return context.from_dict(
            {
                (power,): fmpq(remainders.recover(v * denominator, bound), divisor * scale**power)
                for power, v in enumerate(residues)
            }
        )

    return {key: list(map(polynomial, zip(*(wave[key] for wave in waves)))) for key in waves[0]}


def _product(parts: list[Tables], period: int) -> Tables:
    if len(parts) == 1:
        return parts[0]
    table = [
        math.prod(sum(wave[r % len(wave)] for wave in part.values()) for part in parts) / period
        for r in range(period)
    ]
    return {_frequency(order): wave for order, wave in pure_parts(table, period).items()}


def _numerator(formula: Formula, denominator: Any) -> Any:
    """Return a denominator times the series, both in the variable t^scale."""
    scale, length = formula.parameters.basis[0][0], denominator.degree()
    values = fmpz_poly([int(formula.value([scale * s])) for s in range(length)])
    return (values * denominator).truncate(length)


def _spread(polynomial: Any, scale: int) -> dict[int, int]:
    return {scale * k: int(c) for k, c in enumerate(polynomial.coeffs()) if c}


def series(formula: Formula) -> tuple[dict[int, int], list[tuple[dict[int, int], int]]]:
    """Return the series in lowest terms: its numerator, and its denominator's factors."""
    formula, scale = formula.tabulated, formula.parameters.basis[0][0]
    factors = []
    for (order, _), table in formula.tables.items():
        cyclotomic = fmpz_poly.cyclotomic(order) * (-1 if order == 1 else 1)
        factors.append((cyclotomic, 1 + max(int(entry.total_degree()) for entry in table)))
    check_terms(sum(f.degree() * n for f, n in factors), "the denominator of the Ehrhart series")
    denominator = math.prod((f**n for f, n in factors), start=fmpz_poly([1]))
    numerator = _spread(_numerator(formula, denominator), scale)
    return numerator, [(_spread(f, scale), n) for f, n in factors]


def h_star(formula: Formula, period: int, dimension: int) -> tuple[int, ...]:
    """Return the numerator of the series over ``(1 - t^period)^(dimension + 1)``."""
    check_terms(period * (dimension + 1), "the h*-vector", "use ehrhart_quasipolynomial()")
    scale = formula.parameters.basis[0][0]
    denominator = fmpz_poly([1] + [0] * (period // scale - 1) + [-1]) ** (dimension + 1)
    numerator = _spread(_numerator(formula.tabulated, denominator), scale)
    return tuple(numerator.get(k, 0) for k in range(max(numerator, default=-1) + 1))
