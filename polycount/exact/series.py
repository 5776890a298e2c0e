"""Truncated power series, as lists of coefficients, and products of binomials."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any

from flint import fmpq
from gmpy2 import mpq

from polycount.exact.numbers import Rational, Row, Vector, added, dot


def multiply(a: Sequence[Any], b: Sequence[Any]) -> list[Any]:
    """Return the product, to the length of ``a``."""
    return [dot(a, b[n::-1]) for n in range(len(a))]


def exponential(x: Rational, terms: int) -> list[Rational]:
    """Return exp(x t)."""
    series = [mpq(1)]
    for n in range(1, terms):
        series.append(series[-1] * x / n)
    return series


@cache
def _log_todd(n: int) -> Rational:
    """Return n times the coefficient of x^n in log(x / (e^x - 1))."""
    if n == 1:
        return mpq(-1, 2)
    bernoulli = fmpq.bernoulli(n)
    return mpq(-int(bernoulli.p), int(bernoulli.q) * math.factorial(n))


def pole_series(edges: Row, terms: int) -> list[Rational]:
    """Return the product of t / (1 - exp(a t)) over the edges a, through their power sums."""
    series = [mpq((-1) ** len(edges), math.prod(edges))]
    logarithm = []
    for n in range(1, terms):
        logarithm.append(_log_todd(n) and _log_todd(n) * sum([a**n for a in edges]))
        series.append(dot(logarithm, reversed(series)) / n)
    return series


def times_binomial(
    terms: dict[Vector, int], step: Row, sign: int, power: int, most: int
) -> dict[Vector, int]:
    """Multiply a polynomial by ``(1 + sign z^step)^power``, up to the term ``z^(most step)``."""
    product = Counter[Vector]()
    for exponents, c in terms.items():
        for j in range(most + 1):
            product[added(exponents, step, j)] += c * sign**j * math.comb(power, j)
    return product
