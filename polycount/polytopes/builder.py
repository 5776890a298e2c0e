"""Rows for the families, from sums of variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import (
    Rational,
    brief,
    integer,
)
from polycount.formats.source import check_size
from polycount.geometry.description import Description
from polycount.polyhedron import Polyhedron


class Builder:
    """Constraints on variables that have keys. A key in ``fixed`` stands for a number instead."""

    def __init__(self, names: Mapping[Any, str], fixed: Mapping[Any, Rational] = {}) -> None:
        check_size(0, len(names), "the polytope")
        self._names, self._fixed = names, fixed
        self._places = {key: place for place, key in enumerate(names, 1)}
        self._ieqs: list[list[Rational]] = []
        self._eqns: list[list[Rational]] = []

    def _row(self, plus: Iterable[Any], minus: Iterable[Any], constant: Rational) -> list[Rational]:
        check_size(len(self._ieqs) + len(self._eqns), len(self._names), "the polytope")
        row = [constant] + [0] * len(self._names)
        for sign, keys in ((1, plus), (-1, minus)):
            for key in keys:
                row[self._places.get(key, 0)] += sign * self._fixed.get(key, 1)
        return row

    def at_least(self, left: Iterable[Any], right: Iterable[Any] = (), by: Rational = 0) -> None:
        """Ask that one sum be at least ``by`` more than another."""
        self._ieqs.append(self._row(left, right, -by))

    def equal(self, left: Iterable[Any], right: Iterable[Any] = (), by: Rational = 0) -> None:
        """Ask that it be exactly that much more."""
        self._eqns.append(self._row(left, right, -by))

    def between(self, low: Rational, high: Rational | None) -> None:
        """Bound every variable."""
        for key in self._names:
            self.at_least([key], by=low)
            if high is not None:
                self.at_least([], [key], -high)

    def polyhedron(self) -> Polyhedron:
        """Return the polyhedron."""
        return Polyhedron(ieqs=self._ieqs, eqns=self._eqns, variables=list(self._names.values()))


def size_of(n: Any, name: str = "n", least: int = 0) -> int:
    """Return a size that is neither too small nor too large."""
    size = integer(n, name)
    if size < least:
        raise InputError(f"{name} must be at least {least}, but it is {brief(size)}")
    check_size(0, size, "the polytope")
    return size


def capped(standard: Description, bounds: Sequence[Rational | None]) -> Polyhedron:
    """Return ``{x >= 0 : Ax = y}`` with upper bounds."""
    if all(bound is None for bound in bounds):
        return Polyhedron(**standard.keywords())
    rows = Builder(dict(enumerate(standard.variables())))
    rows.between(0, None)
    for k, bound in enumerate(bounds):
        if bound is not None:
            rows.at_least([], [k], -bound)
    for row, total in zip(*standard.data):
        plus, minus = ([k for k, a in enumerate(row) if a == sign] for sign in (1, -1))
        rows.equal(plus, minus, total)
    return rows.polyhedron()
