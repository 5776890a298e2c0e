"""Long sums of fractions."""

from __future__ import annotations

from collections.abc import Iterable

from polycount.exact.numbers import Rational
from polycount.runs.jobs import Steps, Stepwise
from polycount.runs.work import Work, result_of


def _in_a_tree(terms: Iterable[Rational]) -> Steps[Rational]:
    partial: list[Rational] = []
    for number, term in enumerate(terms, 1):
        while not number & 1:
            term += partial.pop()
            number >>= 1
        partial.append(term)
        yield None
    return sum(reversed(partial))


def total(terms: Iterable[Rational], unit: str) -> Work[Rational]:
    """Add in a tree, where the fractions stay short for longer."""
    return result_of(Stepwise(_in_a_tree(terms), unit))
