"""Polynomial weights: their values, changes of variables, and their form as sums of powers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly_ctx, fmpq_poly
from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.flint_numbers import coefficients, from_fmpq, to_fmpq
from polycount.exact.numbers import (
    Rational,
    Row,
    Rows,
    Vector,
    check_terms,
    common_denominator,
    dot,
)

Polynomial: TypeAlias = Mapping[Vector, Rational]


class Powers(NamedTuple):
    """
    A polynomial as ``sum(factors[p][j] (c + p.x)^j / j!) / denominator``, whatever c is.

    Each monomial is a mixed finite difference of a power, and a difference of full order does not
    depend on its base c. So c can be the generic form, and no form vanishes on a cone.
    """

    factors: dict[Vector, list[int]]
    degree: int
    denominator: int

    @classmethod
    def of(cls, polynomial: Polynomial) -> Powers:
        """Decompose a polynomial."""
        degree = max(map(sum, polynomial), default=0)
        denominator = common_denominator(polynomial.values())
        factors: dict[Vector, list[int]] = {}
        for exponents, coefficient in polynomial.items():
            check_terms(
                len(factors) + math.prod(e + 1 for e in exponents), "the weight, as powers,"
            )
            whole, order = int(coefficient * denominator), sum(exponents)
            for p in itertools.product(*[range(e + 1) for e in exponents]):
                factor = whole * math.prod(map(math.comb, exponents, p))
                row = factors.setdefault(p, [0] * (degree + 1))
                row[order] += -factor if (order - sum(p)) % 2 else factor
        return cls({p: row for p, row in factors.items() if any(row)}, degree, denominator)


def most_forms(polynomial: Polynomial) -> int:
    """Bound the number of forms in a polynomial's :class:`Powers`."""
    return sum([math.prod([e + 1 for e in exponents]) for exponents in polynomial])


def evaluate(polynomial: Polynomial, point: Row) -> Rational:
    """Return the value of a polynomial."""
    return sum(c * math.prod(map(pow, point, exponents)) for exponents, c in polynomial.items())


def shrunk(polynomial: Polynomial, scale: int) -> Polynomial:
    """Return the polynomial of x / scale."""
    return {e: mpq(c, scale ** sum(e)) for e, c in polynomial.items()} if scale > 1 else polynomial


def total(polynomial: Polynomial, points: Rows) -> Rational:
    """Return the sum of a polynomial over points, one monomial at a time."""
    result, columns = 0, list(zip(*points))
    for exponents, coefficient in polynomial.items() if points else ():
        factors = [map(pow, c, itertools.repeat(e)) for c, e in zip(columns, exponents) if e]
        result += coefficient * (sum(map(math.prod, zip(*factors))) if factors else len(points))
    return result


def _renamed(polynomial: Polynomial, images: Rows) -> Polynomial:
    places, result = [lattice.leading(row) for row in images], dict[Vector, Rational]()
    for exponents, c in polynomial.items():
        new = [0] * len(images[0])
        for place, row, power in zip(places, images, exponents):
            new[place], c = new[place] + power, c * row[place] ** power
        key = tuple(new[1:])
        result[key] = result.get(key, 0) + c
    return {exponents: c for exponents, c in result.items() if c}


def substituted(polynomial: Polynomial, images: Rows) -> Polynomial:
    """Return a polynomial in new variables, given each old one as a row ``[b, a]`` in those."""
    sizes = [len(row) - row.count(0) for row in images]
    if all(n == 1 and not row[0] for n, row in zip(sizes, images)):  # Monomials stay monomials.
        return _renamed(polynomial, images)
    terms = (
        math.prod(math.comb(e + n - 1, e) for e, n in zip(es, sizes) if e) for es in polynomial
    )
    check_terms(sum(terms), "the weight, in other variables,")
    ring = fmpq_mpoly_ctx.get(("w", len(images[0]) - 1), "lex")
    basis, result = [ring.constant(1), *ring.gens()], ring.constant(0)
    for exponents, coefficient in polynomial.items():
        powers = (dot(basis, row) ** e for row, e in zip(images, exponents) if e)
        result += math.prod(powers, start=ring.constant(to_fmpq(coefficient)))
    return coefficients(result)


def interval_sum(polynomial: Polynomial, images: Rows, low: int, high: int) -> Rational:
    """Sum over the images of the integers of an interval, by Bernoulli's polynomials."""
    result = 0
    for (power,), coefficient in substituted(polynomial, images).items() if low <= high else ():
        bernoulli = fmpq_poly.bernoulli_poly(power + 1)
        result += coefficient * from_fmpq(bernoulli(high + 1) - bernoulli(low)) / (power + 1)
    return result


def is_integer_valued(polynomial: Polynomial | None) -> bool:
    """Return ``True`` if it is seen to be an integer at all integer points, as ``None`` counts."""
    fractional = {e: c for e, c in (polynomial or {}).items() if c.denominator > 1}
    if not fractional:
        return True
    # The values on this grid are the coefficients in the binomial basis, up to integer steps.
    grid = [range(max(column) + 1) for column in zip(*fractional)]
    if math.prod(map(len, grid)) * len(fractional) > 100_000:
        return False
    return all(evaluate(fractional, x).denominator == 1 for x in itertools.product(*grid))
