"""Rationals and polynomials to and from FLINT, which does not know gmpy2."""

from __future__ import annotations

from typing import Any

from flint import fmpq
from gmpy2 import mpq

from polycount.exact.numbers import Rational, Vector


def to_fmpq(value: Rational) -> Any:
    """Convert for FLINT."""
    return fmpq(int(value.numerator), int(value.denominator))


def from_fmpq(value: Any) -> Rational:
    """Convert from FLINT."""
    return mpq(int(value.p), int(value.q))


def coefficients(polynomial: Any) -> dict[Vector, Rational]:
    """Return a FLINT polynomial as a mapping from exponents."""
    return {tuple(map(int, e)): from_fmpq(c) for e, c in polynomial.to_dict().items()}
