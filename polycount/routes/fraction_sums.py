"""Long sums of fractions."""

from __future__ import annotations

from collections.abc import Iterable

from polycount.exact.numbers import Rational
from polycount.runs.jobs import Steps
from polycount.runs.work import Work, result_of_steps

_FEW = 32  # So many terms are added without a pause.


def _in_a_tree(terms: Iterable[Rational]) -> Steps[Rational]:
    partial: list[Rational] = []
    for count, term in enumerate(terms, 1):
        number = count
        while not number & 1:
            term += partial.pop()
            number >>= 1
        partial.append(term)
        if count > _FEW:
            yield None
    return sum(reversed(partial))


def total(terms: Iterable[Rational], unit: str) -> Work[Rational]:
    """Add in a tree, where the fractions stay short for longer."""
    return result_of_steps(_in_a_tree(terms), unit)
