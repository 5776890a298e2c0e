"""
Sums of integer terms, as programs write them, read ten times faster than the parser would.

Anything else, every error too, gives ``None`` and is left to the parser.
"""

from __future__ import annotations

import itertools
import operator
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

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

_ATOM = rf"[0-9]{{1,18}}(?:/[1-9][0-9]{{0,17}})?|{_NAME}(?:\^[0-9]{{1,2}})?"
_FACTOR = rf" *(?:\(-? *)*(?:{_ATOM}) *(?:\)(?:\^[0-9])? *)*"
_POLYNOMIAL = re.compile(rf"-?{_FACTOR}(?:[-+*]{_FACTOR})*")
_PARTS = re.compile(r"[(+]|\)(?:\^.)?|[^()+*]+")
_MOST_BRACKETS, _MOST_POWERS, _MOST_PRODUCTS, _HIGHEST_DEGREE = 40, 2, 200, 200

_Polynomial: TypeAlias = dict[Vector, Rational]


class Chains(NamedTuple):
    """Rows ``[b, a]``. The ``strict`` ones are also among the inequalities, with b - 1."""

    inequalities: tuple[Vector, ...]
    equations: tuple[Vector, ...]
    strict: tuple[Vector, ...]


def _are_plain(names: Sequence[str]) -> bool:
    return len(set(names)) == len(names) and _WORDS.isdisjoint(map(str.lower, names))


def chains(text: str, names: Sequence[str]) -> Chains | None:
    """Read chains of comparisons, with commas or ``and`` between them."""
    if len(text) > _LONGEST or not text.isascii():
        return None
    if len(names) > _MOST_NAMES or not _are_plain(names):
        return None
    places = dict(zip(("", *names), range(len(names) + 1)))
    found = tried(formulas.chains, text.encode(), places)
    return _chains(text, places) if found is NotImplemented else found and Chains._make(found)


def _chains(text: str, places: dict[str, int]) -> Chains | None:
    text = text.replace(" and ", ",")
    if _UNUSUAL.search(text) or not _CHAINS.fullmatch(text := text.replace(" ", "")):
        return None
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


def _add(total: _Polynomial, term: _Polynomial) -> _Polynomial:
    for exponents, c in term.items():
        total[exponents] = total.get(exponents, 0) + c
    return total


def _times(term: _Polynomial, factor: _Polynomial) -> _Polynomial:
    product: _Polynomial = {}
    for (first, a), (second, b) in itertools.product(term.items(), factor.items()):
        exponents = tuple(map(operator.add, first, second))
        product[exponents] = product.get(exponents, 0) + a * b
    return product


def polynomial(text: str, names: Sequence[str]) -> _Polynomial | None:
    """Read sums and products of fractions and of powers of names, as a mapping from exponents."""
    if len(text) > _LONGEST or not _POLYNOMIAL.fullmatch(text) or not _are_plain(names):
        return None
    text = f"({text})".replace(" ", "").replace("-", "+-1*").replace("(+", "(")
    if text.count("(") > _MOST_BRACKETS or text.count(")^") > _MOST_POWERS:
        return None
    one = (0,) * len(names)
    total, term = _Polynomial(), _Polynomial({one: 1})
    outer: list[tuple[_Polynomial, _Polynomial]] = []  # The same, for each bracket that is open.
    for part in _PARTS.findall(text[1:-1]):
        base, _, power = part.partition("^")
        if part == "(":
            outer.append((total, term))
            total, term = {}, {one: 1}
        elif part == "+":
            total, term = _add(total, term), {one: 1}
        elif base == ")" and outer:
            factor = _add(total, term)
            total, term = outer.pop()
            for _ in range(int(power or 1)):
                if len(term) * len(factor) > _MOST_PRODUCTS:
                    return None
                term = _times(term, factor)
        elif base in names and base[0].isalpha():
            k = names.index(base)
            term = _times(term, {(*one[:k], int(power or 1), *one[k + 1 :]): 1})
        elif part[0] in "-0123456789":
            term = _times(term, {one: mpq(part) if "/" in part else int(part)})
        else:
            return None
    if outer or max(map(sum, _add(total, term))) > _HIGHEST_DEGREE:
        return None
    return {exponents: c for exponents, c in total.items() if c}
