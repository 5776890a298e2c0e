"""Floating-point numbers of any library and length, as the exact numbers that they are."""

from __future__ import annotations

from typing import Any

from gmpy2 import mpq

from polycount.errors import InputError
from polycount.exact.numbers import Rational, brief, exact_or_none

_MOST_EXPONENT = 1 << 24


def _real(value: Any) -> Rational | None:
    if (exact := exact_or_none(value)) is not None:
        return exact
    if hasattr(value, "as_integer_ratio"):
        return mpq(*map(int, value.as_integer_ratio()))
    if not hasattr(value, "_mpf_") or not getattr(value, "is_Float", True):  # mpmath and SymPy
        return None
    negative, digits, exponent, size = value._mpf_
    if size < 0 or abs(exponent) > _MOST_EXPONENT:
        raise OverflowError
    return (-1) ** negative * int(digits) * mpq(2) ** int(exponent)


def exact_parts(value: Any) -> tuple[Rational, Rational] | None:
    """Return the real and imaginary part of a float; ``None`` for a symbolic or algebraic value."""
    if hasattr(value, "as_real_imag"):  # SymPy
        floating = any(getattr(atom, "is_Float", False) for atom in value.atoms())
        if not (floating and getattr(value, "is_number", False)):
            return None
        parts = value.as_real_imag()
    elif hasattr(value, "parent"):  # Sage
        if not hasattr(value, "prec") or not hasattr(value, "imag") or value.parent().is_exact():
            return None
        parts = value.real(), value.imag()
    elif hasattr(value, "imag") and not hasattr(value, "__len__"):
        parts = value.real, value.imag
    else:
        return None
    try:
        real, imaginary = map(_real, parts)
    except (ValueError, OverflowError, TypeError):
        raise InputError(f"z holds {brief(value)}, which is not finite, or out of range") from None
    return None if real is None or imaginary is None else (real, imaginary)
