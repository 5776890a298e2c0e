"""
The integrals of monomials over simplices.

Over a simplex with corners v and normalised volume 1, the integral of x^e is e! / (d + |e|)! times
the coefficient of t^e in the product of the 1 / (1 - t.v).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from polycount.exact.numbers import Row, Rows, Vector, check_terms


class Moments(NamedTuple):
    """
    How to find those coefficients for the monomials ``wanted``, from integer ``corners``.

    Monomials are numbered so that divisors come first. A step (m, k, n) says that monomial m is
    variable k times monomial n. No coefficient has more than ``bits`` bits.
    """

    corners: Rows
    steps: Rows
    wanted: Row
    bits: int

    @classmethod
    def of(cls, corners: Rows, monomials: Iterable[Vector]) -> Moments:
        """Plan the steps."""
        monomials, divisors = list(monomials), set[Vector]()
        for exponents in sorted(monomials, key=sum, reverse=True):
            if exponents not in divisors:
                check_terms(len(divisors) + math.prod(e + 1 for e in exponents), "the weight")
                divisors.update(itertools.product(*(range(e + 1) for e in exponents)))
        numbers = {exponents: m for m, exponents in enumerate(sorted(divisors))}
        steps = [
            (m, k, numbers[(*exponents[:k], e - 1, *exponents[k + 1 :])])
            for exponents, m in numbers.items()
            for k, e in enumerate(exponents)
            if e
        ]
        degree, columns = max(map(sum, monomials)), list(zip(*corners))
        reach = sum(max(map(abs, c)) for c, used in zip(columns, zip(*monomials)) if any(used))
        bound = math.comb(len(columns) + degree, degree) * (reach + 1) ** degree
        return cls(corners, steps, [numbers[e] for e in monomials], bound.bit_length())

    def coefficients(self, labels: Row) -> list[int]:
        """Return the coefficients of one simplex."""
        series = [1] + [0] * (self.steps[-1][0] if self.steps else 0)
        for label in labels:
            corner = self.corners[label]
            for monomial, k, divisor in self.steps:
                series[monomial] += corner[k] * series[divisor]
        return [series[m] for m in self.wanted]
