"""
The common forms of isl's notation, read without isl.

isl takes longer to parse a loop nest than its formula takes. Whatever is unusual or large, and
every error, is left to isl.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from polycount.exact.floors import Condition, Floor, Region
from polycount.exact.numbers import Rational, common_denominator
from polycount.formats import plain_text
from polycount.formulas.code import OF_ISL
from polycount.formulas.conditions import as_rows, columns, has_floors, negations, simplified
from polycount.formulas.regions import minus
from polycount.interop.isl import Conjunction, Sets, installed
from polycount.interop.projection import TooHard, of_projection, projected

_NAME = r"[A-Za-z]\w*"
_LIST = rf"\[(\s*(?:{_NAME}\s*(?:,\s*{_NAME}\s*)*)?)\]\s*"
_TUPLE = rf"({_NAME})?\s*{_LIST}"
_SET = re.compile(rf"\s*(?:{_LIST}->\s*)?\{{\s*(?:{_TUPLE}->\s*)?{_TUPLE}:([^{{}}]*)\}}\s*", re.A)
_QUANTIFIED = re.compile(rf"\s*exists\s*\(\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*:([^()]*)\)\s*", re.A)
_TOKEN = re.compile(rf"[0-9]{{1,18}}(?![0-9])|{_NAME}|[<>!]=|\S", re.A)
_RELATIONS = frozenset(["<", "<=", "=", "!=", ">=", ">"])
_MOST_WAYS, _MOST_BRACKETS = 12, 40

_Form: TypeAlias = dict[Any, Rational]  # The slope of each symbol; the constant is under None.
_Ways: TypeAlias = list[Region]  # A union, whose parts may overlap.


class _Maximum(NamedTuple):
    """A symbol that lasts until its comparison is read."""

    parts: tuple[tuple[tuple[Any, Rational], ...], ...]


def _plus(form: _Form, other: _Form, factor: Rational) -> _Form:
    total = dict(form)
    for symbol, a in other.items():
        total[symbol] = total.get(symbol, 0) + factor * a
    return total


def _is_whole(form: _Form) -> bool:
    return all(a.denominator == 1 for a in form.values())


def _cleared(form: _Form) -> Floor:
    """Return a form as integers over a modulus."""
    below = common_denominator(form.values())
    terms = [(symbol, int(a * below)) for symbol, a in form.items() if a and symbol is not None]
    return Floor(tuple(terms), int(form.get(None, 0) * below), below)


def _floor(form: _Form) -> _Form:
    if any(type(symbol) is _Maximum for symbol in form):
        raise TooHard
    floor = _cleared(form)
    if not floor.terms:
        return {None: floor.constant // floor.modulus}
    return {floor: 1} if floor.modulus > 1 else {None: floor.constant, **dict(floor.terms)}


def _limited(ways: _Ways) -> _Ways:
    if len(ways) > _MOST_WAYS:
        raise TooHard
    return ways


def _both(ways: _Ways, others: _Ways) -> _Ways:
    return _limited([one + other for one in ways for other in others])


def _without(region: Region, ways: Sequence[Region]) -> _Ways:
    rest = [region]
    for way in ways:
        rest = _limited([piece for own in rest for piece in minus(own, [way])])
    return rest


class _Reader:
    """Reads the constraints of a set by recursive descent."""

    def __init__(self, body: str, names: Sequence[str]) -> None:
        self._tokens, self._position = [*_TOKEN.findall(body), ""], 0
        self._scope: dict[str, _Form] = {}
        self._has_maxima = False
        for name in names:
            self._declare(name)

    def _declare(self, name: str, value: _Form | None = None) -> None:
        if name in self._scope or name.lower() in OF_ISL or not name[:1].isalpha():
            raise TooHard
        self._scope[name] = {len(self._scope): 1} if value is None else value

    def _next(self) -> str:
        if not (token := self._tokens[self._position]).isascii() or not token:
            raise TooHard
        self._position += 1
        return token

    def _accept(self, token: str) -> bool:
        found = self._tokens[self._position] == token
        self._position += found
        return found

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise TooHard

    def formula(self, closer: str) -> _Ways:
        """Read up to a token, which is empty at the end of the text."""
        ways = self._union()
        self._expect(closer)
        return ways

    def _union(self) -> _Ways:
        found, ways = _Ways(), self._statement()
        while (joint := self._tokens[self._position]) in ("and", "or"):
            self._position += 1
            if joint == "and":
                ways = _both(ways, self._statement())
            else:
                found, ways = found + ways, self._statement()
        return _limited(found + ways)

    def _statement(self) -> _Ways:
        token = self._tokens[self._position]
        if token not in ("not", "exists") and (token != "(" or not self._encloses_comparison()):
            return self._chain()
        self._position += token != "("
        if token == "exists":
            return self._exists()
        self._expect("(")
        ways = self.formula(")")
        return _without((), ways) if token == "not" else ways

    def _encloses_comparison(self) -> bool:
        depth = 0
        for token in self._tokens[self._position :]:
            depth += (token == "(") - (token == ")")
            if not depth or token in _RELATIONS:
                break
        return depth > 0

    def _exists(self) -> _Ways:
        """Without brackets, a quantifier reaches as far as it can."""
        outer, enclosed = dict(self._scope), self._accept("(")
        while len(self._scope) == len(outer) or self._accept(","):
            name = self._next()
            if not self._accept("="):
                self._declare(name)
            elif self._tokens[self._position] in ("floor", "["):
                self._declare(name, self._atom())
            else:
                raise TooHard
        self._expect(":")
        ways, self._scope = self.formula(")") if enclosed else self._union(), outer
        return _limited([found for way in ways for found in projected(way, len(outer))])

    def _chain(self) -> _Ways:
        ways, lefts = _Ways([()]), self._list()
        if self._tokens[self._position] not in _RELATIONS:
            raise TooHard
        while (relation := self._tokens[self._position]) in _RELATIONS:
            self._position += 1
            rights = self._list()
            for left in lefts:
                for right in rights:
                    ways = _both(ways, self._compared(left, relation, right))
            lefts = rights
        return ways

    def _compared(self, left: _Form, relation: str, right: _Form) -> _Ways:
        if relation == "!=":
            if not (_is_whole(left) and _is_whole(right)):
                raise TooHard
            if self._has_maxima:
                return self._compared(left, "<", right) + self._compared(left, ">", right)
            ((equation,),) = self._compared(left, "=", right)
            return [(way,) for way in negations(equation)]
        form = _plus(right, left, -1) if relation[0] == "<" else _plus(left, right, -1)
        if relation in ("<", ">"):
            form[None] = form.get(None, 0) - 1
        return self._at_least_zero(form, relation[0] == "=")

    def _at_least_zero(self, form: _Form, equation: bool = False) -> _Ways:
        maxima = [symbol for symbol in form if type(symbol) is _Maximum] if self._has_maxima else []
        if not maxima and set(map(type, form.values())) != {int}:
            return [(Condition(*_cleared(form)[:2], equation),)]
        if not maxima:
            constant = form.pop(None, 0)
            terms = tuple([term for term in form.items() if term[1]])
            return [(Condition(terms, constant, equation),)]
        if equation:
            negative = _plus({}, form, -1)
            return _both(self._at_least_zero(form), self._at_least_zero(negative))
        slope = form.pop(maxima[0])
        ways: _Ways = [] if slope > 0 else [()]
        for part in maxima[0].parts:
            own = self._at_least_zero(_plus(form, dict(part), slope))
            ways = _limited(ways + own) if slope > 0 else _both(ways, own)
        return ways

    def _list(self) -> list[_Form]:
        forms = [self._sum()]
        while self._accept(","):
            forms.append(self._sum())
        return forms

    def _sum(self) -> _Form:
        """Most terms are a number and a name, and those are read here, without a call."""
        tokens, scope, total = self._tokens, self._scope, _Form()
        factor = -1 if self._accept("-") else 1
        while True:
            position, is_number = self._position, False
            if tokens[position].isdigit() and tokens[position].isascii():
                factor *= int(tokens[position])
                position += 1
                is_number = tokens[position] != "*" and tokens[position] not in scope
                position += tokens[position] == "*"
            if is_number:
                term, self._position = {None: 1}, position
            elif tokens[position] in scope and tokens[position + 1] not in ("mod", "%", "/"):
                term, self._position = scope[tokens[position]], position + 1
            else:
                self._position = position
                term = self._divided(self._atom())
            for symbol, a in term.items():
                total[symbol] = total.get(symbol, 0) + factor * a
            if (sign := tokens[self._position]) != "+" and sign != "-":
                return total
            self._position += 1
            factor = -1 if sign == "-" else 1

    def _divided(self, form: _Form) -> _Form:
        if (sign := self._tokens[self._position]) not in ("mod", "%", "/"):
            return form
        self._position += 1
        if not (modulus := self._next()).isdigit() or not int(modulus):
            raise TooHard
        quotient = _plus({}, form, mpq(1, int(modulus)))
        if sign == "/":
            return quotient
        if not _is_whole(form):
            raise TooHard
        return _plus(form, _floor(quotient), -int(modulus))

    def _atom(self) -> _Form:
        token = self._next()
        if token in self._scope:
            return self._scope[token]
        if token in ("floor", "ceil", "min", "max"):
            self._expect("(")
        elif token not in ("(", "["):
            raise TooHard
        sign = -1 if token in ("ceil", "min") else 1
        parts = [_plus({}, part, sign) for part in self._list()]
        self._expect("]" if token == "[" else ")")
        if token in ("min", "max") and all(map(_is_whole, parts)):
            self._has_maxima = True
            return {_Maximum(tuple(tuple(part.items()) for part in parts)): sign}
        if len(parts) > 1 or token in ("min", "max"):
            raise TooHard
        return parts[0] if token == "(" else _plus({}, _floor(parts[0]), sign)


class PlainSet(NamedTuple):
    """What :class:`Sets` offers, for a set whose disjoint parts are known."""

    parameters: tuple[str, ...]
    variables: list[tuple[str, ...]]
    parts: list[Conjunction]

    def conjunctions(self) -> list[Conjunction]:
        """Return the parts."""
        return self.parts

    def with_holes(self) -> list[Conjunction]:
        """Return the parts, of which none has holes."""
        return self.parts


def _disjoint(ways: _Ways) -> _Ways:
    if len(ways) == 1:
        return ways
    # Those with floors come last, so that no other is cut by a floor.
    kept = sorted((own for own in map(simplified, ways) if own is not None), key=has_floors)
    return [piece for k, region in enumerate(kept) for piece in _without(region, kept[:k])]


def _conjunction(region: Region, count: int, variables: tuple[str, ...]) -> Conjunction:
    floors = [s for s in columns(region) if type(s) is Floor] if has_floors(region) else []
    rows, equations = as_rows(region, [*range(count), *floors])
    width = 1 + count + len(floors)
    return Conjunction(variables, width, rows, equations, len(floors), lambda: floors)


def _plain_rows(body: str, names: Sequence[str]) -> plain_text.Chains | None:
    """Read a conjunction of linear comparisons. In isl a comma makes a list, and there is no ==."""
    if "," in body or "(" in body or "==" in body or not OF_ISL.isdisjoint(map(str.lower, names)):
        return None
    return plain_text.chains(body, names)


def _parts(body: str, names: tuple[str, ...], variables: tuple[str, ...]) -> list[Conjunction]:
    count, quantified = len(names), _QUANTIFIED.fullmatch(body)
    bound = quantified[1].replace(",", " ").split() if quantified else []
    if (found := _plain_rows(quantified[2] if quantified else body, (*names, *bound))) is None:
        ways = _Reader(body, names).formula("")
    elif bound:
        width = 1 + count + len(bound)
        ways = of_projection(range(count), width, found.inequalities, found.equations)
    else:
        return [Conjunction(variables, 1 + count, found.inequalities, found.equations, 0, list)]
    return [_conjunction(region, count, variables) for region in _disjoint(ways)]


def _read(text: str) -> PlainSet:
    if text.count("(") + text.count("[") > _MOST_BRACKETS or not (match := _SET.fullmatch(text)):
        raise TooHard
    parameters, domain_name, domain, name, variables, body = match.groups("")
    if domain_name.lower() in OF_ISL or name.lower() in OF_ISL:
        raise TooHard
    outer = tuple(f"{parameters} {domain}".replace(",", " ").split())
    inner = tuple(variables.replace(",", " ").split())
    return PlainSet(outer, [inner], _parts(body, outer + inner, inner))


def sets_of(text: str) -> PlainSet | Sets:
    """Read a set in the quickest way that applies."""
    installed()
    with suppress(TooHard):
        return _read(text)
    return Sets(text)
