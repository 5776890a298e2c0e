"""
Sums of integer terms, as programs write them, read ten times faster than the parser would.

Anything else, every error too, gives ``None`` and is left to the parser.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

from polycount.exact.numbers import Rational, Vector
from polycount.kernel import formulas, tried

_NAME = r"[A-Za-z][A-Za-z0-9_]*\b"
_TERM = rf"(?:[0-9]{{1,18}}(?:(?:\*|(?![eE])){_NAME})?|{_NAME})"
_SIDE = rf"-?{_TERM}(?:[-+]{_TERM})*"
_CHAIN = rf"{_SIDE}(?:(?:[<>]=?|==?){_SIDE})+"
_CHAINS = re.compile(rf"{_CHAIN}(?:,{_CHAIN})*")
_UNUSUAL = re.compile(r"[<>=] +=|\w +\w|\b0[A-Za-z]")
_TERMS = re.compile(r"([-+]?[0-9]*)\*?([A-Za-z]\w*|)([<>=,]=?|)")
NAMES = re.compile(_NAME)
_UNITS = {"": 1, "+": 1, "-": -1}
_WORDS = frozenset("and or not abs".split())
_LONGEST, _MOST_NAMES = 10_000, 99

_FACTOR = rf" *(?:[0-9]{{1,18}}|{_NAME}(?:\^[0-9]{{1,2}})?) *"
_MONOMIAL = rf"{_FACTOR}(?:\*{_FACTOR}){{0,9}}"
_POLYNOMIAL = re.compile(rf"-?{_MONOMIAL}(?:[-+]{_MONOMIAL})*")


class Chains(NamedTuple):
    """Rows ``[b, a]``. The ``strict`` ones are also among the inequalities, with b - 1."""

    inequalities: tuple[Vector, ...]
    equations: tuple[Vector, ...]
    strict: tuple[Vector, ...]


def compact(text: str) -> str | None:
    """Return chains of comparisons without blanks, and with commas between them."""
    text = text.replace(" and ", ",")
    if len(text) > _LONGEST or _UNUSUAL.search(text):
        return None
    text = text.replace(" ", "")
    return text if _CHAINS.fullmatch(text) else None


def _are_plain(names: Sequence[str]) -> bool:
    return len(set(names)) == len(names) and _WORDS.isdisjoint(map(str.lower, names))


def chains(text: str, names: Sequence[str]) -> Chains | None:
    """Read what :func:`compact` gave."""
    if len(names) > _MOST_NAMES or not _are_plain(names):
        return None
    places = dict(zip(("", *names), range(len(names) + 1)))
    found = tried(formulas.chains, text.encode(), places)
    return _chains(text, places) if found is NotImplemented else found and Chains._make(found)


def _chains(text: str, places: dict[str, int]) -> Chains | None:
    inequalities, equations, strict = [], [], []
    left, row, relation, way = [0], [0] * len(places), ",", ""
    for number, name, after in _TERMS.findall(text + ",")[:-1]:
        if name not in places:
            return None
        row[places[name]] += _UNITS.get(number) or int(number)
        if not after:
            continue
        if relation == ",":
            way = ""
        elif relation[0] == "=":
            equations.append(tuple(map(operator.sub, left, row)))
        elif (way := way or relation[0]) != relation[0]:
            return None
        else:
            larger, smaller = (left, row) if way == ">" else (row, left)
            constant, *slopes = map(operator.sub, larger, smaller)
            if len(relation) == 1:
                strict.append((constant, *slopes))
                constant -= 1
            inequalities.append((constant, *slopes))
        left, row, relation = row, [0] * len(places), after
    return Chains(tuple(inequalities), tuple(equations), tuple(strict))


def polynomial(text: str, names: Sequence[str]) -> dict[Vector, Rational] | None:
    """Read a sum of products of numbers and powers, as a mapping from exponents."""
    if len(text) > _LONGEST or not _POLYNOMIAL.fullmatch(text) or not _are_plain(names):
        return None
    total: dict[Vector, Rational] = {}
    for monomial in text.replace(" ", "").replace("-", "+-1*").removeprefix("+").split("+"):
        coefficient, exponents = 1, [0] * len(names)
        for factor in monomial.split("*"):
            base, _, power = factor.partition("^")
            if not base[0].isalpha():
                coefficient *= int(base)
            elif base in names:
                exponents[names.index(base)] += int(power or 1)
            else:
                return None
        total[tuple(exponents)] = total.get(tuple(exponents), 0) + coefficient
    return {exponents: c for exponents, c in total.items() if c}
