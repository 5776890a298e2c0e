"""
The forms with roots of unity that the paper does away with, in floating point, for comparison.

Fractional powers need one branch throughout, so everything is built from fixed logarithms.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterable, Sequence

from polycount.errors import InputError, PoleError
from polycount.exact.numbers import Rational, Row, check_terms, dot, entries, rational


def logarithms(values: object, where: str, length: int) -> list[complex]:
    """Return the principal logarithms of numbers that are not zero."""
    try:
        return [
            cmath.log(complex(rational(v, where) if isinstance(v, str) else v))
            for v in entries(values, where, length)
        ]
    except (TypeError, ValueError) as error:
        raise InputError(f"{where} must hold {length} numbers other than 0: {error}") from None


def _turned(logarithm: complex, turns: Rational) -> complex:
    return cmath.exp(logarithm + 2j * math.pi * float(turns % 1))


def _reciprocal(factors: Iterable[complex]) -> complex:
    gaps = [1 - factor for factor in factors]
    if any(abs(gap) < 1e-12 for gap in gaps):
        raise PoleError("a term with roots of unity has a pole at this point, or too near it")
    return 1 / math.prod(gaps, start=1 + 0j)


def character_sum(
    characters: Iterable[Sequence[Rational]],
    apex: Row,
    edges: Sequence[Row],
    log_z: Sequence[complex],
) -> complex:
    """Return the mean over characters, given as turns ``(g.A_k for each edge, g.y)``."""
    log_beta = [dot(map(float, edge), log_z) for edge in edges]
    terms = [
        _turned(dot(map(float, apex), log_z), turns[-1])
        * _reciprocal(_turned(beta, -turn) for beta, turn in zip(log_beta, turns))
        for turns in characters
    ]
    return sum(terms) / len(terms)


def residue_sum(
    indices: Row,
    signs: Row,
    edges: Sequence[Row],
    q: int,
    log_z: Sequence[complex],
    log_t: Sequence[complex],
) -> complex:
    """Return one basis's part of (1.4); ``log_t`` belongs to ``t_k = z_k s^A_k``."""
    check_terms(q ** len(indices), "the expansion with roots of unity", "use expansion()")
    log_beta = [dot(map(float, edge), log_z) for edge in edges]
    total = 0j
    for g in itertools.product(range(q), repeat=len(indices)):
        roots = [_turned(log_t[j] / q, k / q) for j, k in zip(indices, g)]
        turns = (dot(g, (edge[j] for j in indices)) for edge in edges)
        above = math.prod(root for root, sign in zip(roots, signs) if sign < 0)
        total += above * _reciprocal([*roots, *map(_turned, log_beta, turns)])
    return total / math.pow(q, len(indices))
