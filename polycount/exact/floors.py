"""The symbols of a closed formula: its parameters, and integer functions of other symbols."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

from polycount.exact.numbers import Row, Vector

Symbol: TypeAlias = Any  # A parameter's position, or one of the three classes below.
Terms: TypeAlias = tuple[tuple[Symbol, int], ...]


class Floor(NamedTuple):
    """A linear form over a positive modulus, rounded down."""

    terms: Terms
    constant: int
    modulus: int


class Lookup(NamedTuple):
    """A table, read cyclically at a linear form."""

    terms: Terms
    constant: int
    entries: Vector

    def as_floors(self) -> tuple[list[tuple[Symbol, int]], int]:
        """Return the same function as a linear form in floors, one for each unusual step."""
        terms, constant, entries = self
        steps = [entry - entries[r - 1] for r, entry in enumerate(entries)]
        size, usual = len(steps), max(steps[::-1], key=steps.count)
        found = [(symbol, a * usual) for symbol, a in terms if usual]
        total = entries[0] + usual * constant
        for r, step in enumerate(steps):
            if step != usual:
                whole, rest = divmod(constant + -r % size, size)
                found.append((Floor(terms, rest, size), step - usual))
                total += whole * (step - usual)
        return found, total


class Power(NamedTuple):
    """A power of a symbol, so that a floor can hold a polynomial."""

    base: Symbol
    exponent: int


class Condition(NamedTuple):
    """A linear form is at least 0, or is 0."""

    terms: Terms
    constant: int
    equation: bool = False

    @classmethod
    def of_row(cls, symbols: Sequence[Symbol], row: Row, equation: bool = False) -> Condition:
        """Return the condition of a row ``[b, a]`` in some symbols."""
        return cls(terms_of(symbols, row[1:]), row[0], equation)

    def sides(self) -> tuple[Floor | None, int, Terms, Terms, int]:
        """
        Return how it reads best: ``(floor, sign, left, right, constant)``.

        The left side is at least ``right + constant`` if the sign is 1, and else at most that.
        With a floor, the left side is the remainder that it leaves.
        """
        terms, (last, slope) = self.terms, self.terms[-1]
        if len(terms) == 1:
            sign = 1 if slope > 0 else -1
            return None, sign, ((last, sign * slope),), (), -sign * self.constant
        if type(last) is Floor and abs(slope) == last.modulus:
            sign = 1 if slope < 0 else -1
            if terms[:-1] == tuple([(symbol, a * sign) for symbol, a in last.terms]):
                return last, sign, (), (), last.constant - sign * self.constant
        sign = 1 if terms[0][1] > 0 else -1
        left = tuple([(symbol, a * sign) for symbol, a in terms if a * sign > 0])
        right = tuple([(symbol, -a * sign) for symbol, a in terms if a * sign < 0])
        return None, sign, left, right, -sign * self.constant


Region: TypeAlias = tuple[Condition, ...]
Linear: TypeAlias = tuple[Terms, int]
CLASSES = Floor, Condition  # For the kernel, which reads and makes both.


def definition(floor: Floor) -> tuple[Condition, Condition]:
    """Return the two conditions that a floor always meets."""
    terms, constant, m = floor
    opposite = (*[(symbol, -a) for symbol, a in terms], (floor, m))
    return Condition((*terms, (floor, -m)), constant), Condition(opposite, m - 1 - constant)


def terms_of(symbols: Sequence[Symbol], slopes: Row) -> Terms:
    """Return the symbols whose slope is not 0, each with that."""
    return tuple(compress(zip(symbols, slopes), slopes))


def arguments(symbol: Symbol) -> Iterable[Symbol]:
    """Return the symbols that one is made of."""
    if type(symbol) is int:
        return ()
    return symbol[:1] if type(symbol) is Power else [inner for inner, _ in symbol.terms]


def reduced_floor(row: Row, modulus: int) -> tuple[list[int], int, Vector]:
    """
    Write the floor of a row ``[b, a]`` over a modulus as a row plus a sign times a simpler floor.

    That one comes as ``(b, a, modulus)``, with small slopes that start positive. Without one the
    sign is 0.
    """
    common = math.gcd(modulus, *row[1:])
    row, m = [v // common for v in row], modulus // common
    rests = (a % m for a in row[1:])
    sign = next((1 if 2 * r < m else -1 for r in rests if 2 * r % m), 0)
    if m == 2:  # floor((1 - n)/2) reads best as -floor(n/2).
        sign = next(1 if a > 0 else -1 for a in row[1:] if a % 2)
    if sign < 0:
        row = [m - 1 - row[0], *(-a for a in row[1:])]
    whole = [row[0] // m, *((a + (m - 1) // 2) // m for a in row[1:])]
    rest = (*(v - q * m for v, q in zip(row, whole)), m)
    return [-q for q in whole] if sign < 0 else whole, sign, rest


def floor_of(symbols: Sequence[Symbol], row: Row) -> Floor:
    """Return the floor of a row ``(b, a, modulus)``. A floor that it only adds is taken in."""
    terms = terms_of(symbols, row[1:-1])
    inner, slope = terms[-1]
    if slope != 1 or type(inner) is not Floor or len(terms) > 1:
        return Floor(terms, row[0], row[-1])
    return Floor(inner.terms, inner.constant + inner.modulus * row[0], inner.modulus * row[-1])


class Values(dict[Symbol, int]):
    """The value of each symbol, worked out from those of the parameters when it is asked for."""

    def __missing__(self, symbol: Symbol) -> int:
        kind = type(symbol)
        if kind is int:
            raise KeyError(symbol)
        if kind is Floor:
            value = self.linear(symbol) // symbol.modulus
        elif kind is Lookup:
            value = symbol.entries[self.linear(symbol) % len(symbol.entries)]
        else:
            value = self[symbol.base] ** symbol.exponent
        return self.setdefault(symbol, value)

    def linear(self, form: Floor | Lookup | Condition) -> int:
        """Return the value of a linear form."""
        return sum([a * self[symbol] for symbol, a in form.terms], form.constant)

    def meet(self, conditions: Iterable[Condition]) -> bool:
        """Return whether all conditions hold."""
        for condition in conditions:
            value = self.linear(condition)
            if value < 0 or (value and condition.equation):
                return False
        return True
