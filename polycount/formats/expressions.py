"""A parser for polynomials and linear constraints. It never evaluates text."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from polycount.errors import InputError
from polycount.exact.numbers import MAX_DIGITS, MINUS_SIGNS, Rational, brief, parse_number
from polycount.formats.source import MAX_NESTING, check_exponents, error_at

Monomial: TypeAlias = tuple[tuple[str, int], ...]
Expression: TypeAlias = dict[Monomial, Rational]

MAX_DEGREE = 1000
MAX_ABSOLUTES = 16
MAX_PRODUCTS = 500_000

NAME = r"[^\W\d²³¹⁰⁴-⁹][^\W²³¹⁰⁴-⁹]*(?:\[[0-9]{1,9}\])?"
_TOKEN = re.compile(
    r"(?P<space>[^\S\n]+|#[^\n]*)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME})"
    r"|(?P<sign>[<>=!]=|\*\*|&&|.)",
    re.S,
)
SPELLINGS = {
    "≤": "<=",
    "≦": "<=",
    "⩽": "<=",
    "≥": ">=",
    "≧": ">=",
    "⩾": ">=",
    "==": "=",
    "**": "^",
}
SPELLINGS.update(
    {"·": "*", "×": "*", "⋅": "*", ";": ",", "&&": "and", "∧": "and", "∣": "|", "≠": "!="}
)
_CLOSERS = {"(": ")", "[": "]"}


class Token(NamedTuple):
    """A number, a name or a sign, and where it starts."""

    kind: str
    text: str
    start: int


class Comparison(NamedTuple):
    """``difference >= 0``, ``> 0`` or ``= 0``."""

    difference: Expression
    relation: str


def comparison(left: Expression, relation: str, right: Expression) -> Comparison:
    """Move everything to one side."""
    if relation[0] == "<":
        left, relation, right = right, relation.replace("<", ">"), left
    return Comparison(_added(dict(left), right, -1), relation)


def linear_row(expression: Expression, names: Sequence[str]) -> list[Rational]:
    """Return a linear expression as ``[b, a]``."""
    return [expression.get((), 0), *(expression.get(((name, 1),), 0) for name in names)]


def degree(expression: Expression) -> int:
    """Return the total degree; that of 0 is 0."""
    return max((sum(power for _, power in monomial) for monomial in expression), default=0)


def _added(total: Expression, other: Expression, sign: Rational) -> Expression:
    for monomial, coefficient in other.items():
        total[monomial] = total.get(monomial, 0) + sign * coefficient
        if not total[monomial]:
            del total[monomial]
    return total


class Parser:
    """
    Reads one text. ``known`` lists the only names allowed, if there is such a list.

    ``loose_fractions`` reads ``1/2x`` as x/2, which otherwise has no clear meaning.
    """

    _words: tuple[str, ...] = ("and", "or", "not")
    _relations: tuple[str, ...] = ("<", "<=", "=", ">=", ">")

    def __init__(
        self, text: str, known: Collection[str] | None = None, loose_fractions: bool = False
    ) -> None:
        check_exponents(text)
        self._text, self._known, self._loose = text.translate(MINUS_SIGNS), known, loose_fractions
        self._tokens: list[Token] = []
        self._enclose_comparisons: set[int] = set()
        self._position = self._products = 0
        self._only_linear = True
        self.floors: list[Expression] | None = None  # If allowed; the k-th has the name str(k).
        self._absolutes: dict[str, Expression] = {}
        self._bars = -1  # How many are open; none may be, except in constraints.
        self._scan()
        self.names = {
            a.text
            for a, b in itertools.pairwise(self._tokens)
            if a.kind == "name" and b.text != "("
        }

    def _is_part_of_a_number(self, name: Token) -> bool:
        """Tell the ends of ``1_000`` and ``2½`` from variables."""
        grouped = name.text[0] == "_" and self._text[name.start - 1 : name.start].isdigit()
        return grouped or any(c.isnumeric() and not (c.isdigit() or c.isalpha()) for c in name.text)

    def _scan(self) -> None:
        tokens, opened = self._tokens, list[int]()
        for match in _TOKEN.finditer(self._text):
            kind, text = match.lastgroup or "", SPELLINGS.get(match[0], match[0])
            if kind == "name" and text.lower() in self._words:
                kind, text = "sign", text.lower()
            token = Token(kind, text, match.start())
            if kind == "name" and self._is_part_of_a_number(token):
                raise self._error(token, "write numbers with plain digits, as in 1000 or 5/2")
            if kind == "space":
                continue
            if text == "\n":  # A line goes on inside brackets, and after a sign that needs more.
                if (
                    opened
                    or not tokens
                    or (tokens[-1].kind == "sign" and tokens[-1].text not in ")]")
                ):
                    continue
                token = token._replace(text=",")
            elif text in _CLOSERS:
                opened.append(len(tokens))
                if len(opened) > MAX_NESTING:
                    raise self._error(token, f"brackets are nested over {MAX_NESTING} deep")
            elif text in (")", "]") and opened:
                opened.pop()
            elif text in self._relations:
                self._enclose_comparisons.update(opened)
            tokens.append(token)
        tokens.append(Token("end", "", len(self._text.rstrip())))

    def _error(self, token: Token, cause: str) -> InputError:
        return error_at(self._text, token.start, cause)

    def _unexpected(self, wanted: str) -> InputError:
        token = self._token
        if token.text in ("or", "not", "!="):
            return self._error(token, f"'{token.text}' does not describe one convex set")
        ended = token.kind == "end" or self._text[token.start] == "\n"
        found = (
            "the end"
            if ended
            else brief(self._text[token.start] if token.text == "," else token.text)
        )
        return self._error(token, f"expected {wanted}, but found {found}")

    @property
    def _token(self) -> Token:
        return self._tokens[self._position]

    def _accept(self, *signs: str) -> Token | None:
        token = self._token
        if token.kind != "sign" or token.text not in signs:
            return None
        self._position += 1
        return token

    def _finish(self, wanted: str) -> None:
        while self._accept(","):
            pass
        if self._token.kind != "end":
            raise self._unexpected(wanted)

    def polynomial(self) -> Expression:
        """Read the text as one polynomial."""
        self._only_linear = False
        return self.linear()

    def linear(self) -> Expression:
        """Read the text as one linear expression."""
        result = self._sum()
        self._finish("an operator")
        return result

    def constraints(self) -> list[Comparison]:
        """Read the text as a list of constraints."""
        self._bars = 0
        result = self._conjunction()
        self._finish("an operator, or a comma between constraints")
        return result

    def _conjunction(self) -> list[Comparison]:
        result: list[Comparison] = []
        started = False
        while True:
            separator = None
            while token := self._accept(",", "and"):
                separator = token
            closing = self._token.kind == "end" or self._token.text in (")", "]")
            if closing and separator and separator.text == "and":
                raise self._unexpected("a constraint")
            if closing or (started and not separator):
                return result
            started = True
            if self._position in self._enclose_comparisons:
                opener = self._token
                self._position += 1
                result += self._conjunction()
                self._close(opener)
            else:
                result += self._chain()

    def _item_end(self, position: int) -> int | None:
        """Return where a lone name, or its absolute value, ends if one starts here."""
        shape = "".join(
            "n" if t.kind == "name" else t.text[:1] or "$"
            for t in self._tokens[position : position + 4]
        )
        found = re.match(r"n\(n\)|\|n\||n", shape)
        return found and position + found.end()

    def _list_ends(self, position: int) -> list[int]:
        """Return where the lone names end that follow each other here, between plain commas."""
        ends: list[int] = []
        while end := self._item_end(position):
            after = self._tokens[end]
            if after.kind != "end" and after.text not in (",", "and", ")", "]", *self._relations):
                break
            ends.append(end)
            if after.text != "," or self._text[after.start] != ",":
                break
            position = end + 1
        return ends

    def _side(self, relation: Token | None, simple: bool) -> list[Expression]:
        """Read an expression, or a list of names. ``simple``: just one comparison came before."""
        if self._token.text == "(" and len(ends := self._list_ends(self._position + 1)) > 1:
            opener, self._position = self._token, self._position + 1
            items = self._items(len(ends))
            self._close(opener)
            return items
        ends = self._list_ends(self._position)
        # In "0 <= i, j < n" the comma separates two constraints. A third name shows a list.
        if relation and len(ends) > 1 and (after := self._tokens[ends[-1]]).text in self._relations:
            shared = simple and len(ends) > 2 and after.text[0] == relation.text[0] != "="
            if len(ends) > 2 and not shared:
                raise self._error(
                    self._tokens[ends[0]],
                    "this list is ambiguous; put it in brackets, or end the constraint with ';'",
                )
            ends = ends if shared else ends[:1]
        return self._items(max(1, len(ends)))

    def _items(self, count: int) -> list[Expression]:
        items = [self._sum()]
        while len(items) < count and self._accept(","):
            items.append(self._sum())
        return items

    def _chain(self) -> list[Comparison]:
        lefts, result, tokens = self._side(None, False), [], list[Token]()
        while token := self._accept(*self._relations):
            tokens.append(token)
            if {"<", ">"} <= {token.text[0] for token in tokens}:
                raise self._error(token, "a chain must run one way; split it in two")
            rights = self._side(token, len(tokens) == 1)
            for left, right in itertools.product(lefts, rights):
                result += self._convex(comparison(left, token.text, right), token)
            lefts = rights
        if not tokens:
            raise self._unexpected("a comparison such as '<='")
        return result

    def _convex(self, given: Comparison, token: Token) -> list[Comparison]:
        """Replace each absolute value by both of its signs."""
        done, pending = [], [given.difference]
        while pending:
            difference = pending.pop()
            inner = (
                [m for m in difference if m and m[0][0] in self._absolutes]
                if self._absolutes
                else []
            )
            if not inner:
                done.append(given._replace(difference=difference))
                continue
            last = max(inner, key=lambda monomial: int(monomial[0][0][1:]))
            if (slope := difference[last]) > 0 or given.relation == "=":
                raise self._error(
                    token,
                    "this does not describe one convex set; an absolute value may only be bounded "
                    "above",
                )
            if len(inner) > MAX_ABSOLUTES or len(done) >> MAX_ABSOLUTES:
                raise self._error(
                    token, f"a constraint may hold at most {MAX_ABSOLUTES} absolute values"
                )
            rest = {m: c for m, c in difference.items() if m != last}
            pending += [_added(dict(rest), self._absolutes[last[0][0]], s) for s in (slope, -slope)]
        return done

    def _absolute(self, inner: Expression) -> Expression:
        if not degree(inner):
            return {monomial: abs(c) for monomial, c in inner.items()}
        known = (name for name, other in self._absolutes.items() if other == inner)
        self._absolutes[name := next(known, f"|{len(self._absolutes)}")] = inner
        return {((name, 1),): 1}

    def _close(self, opener: Token) -> None:
        if not self._accept(_CLOSERS[opener.text]):
            raise self._unexpected(f"'{_CLOSERS[opener.text]}'")

    def _sum(self) -> Expression:
        total = self._product()
        while token := self._accept("+", "-"):
            total = _added(total, self._product(), 1 if token.text == "+" else -1)
            if total.get((), 0).denominator.bit_length() > 4 * MAX_DIGITS:
                raise self._error(token, f"a number would have over {MAX_DIGITS} digits")
        return total

    def _product(self, first: Expression | None = None) -> Expression:
        result, divided = self._signed() if first is None else first, False
        while True:
            token, previous = self._token, self._tokens[self._position - 1]
            if self._accept("*", "/"):
                factor, divided = self._signed(), token.text == "/"
                if divided and (degree(factor) or not factor):
                    raise self._error(token, "one can divide only by a number other than 0")
                factor = {(): 1 / mpq(factor[()])} if divided else factor
            elif (
                token.kind == "name"
                or token.text in _CLOSERS
                or (token.text == "|" and not self._bars and previous.kind == "number")
            ):
                if divided and not self._loose:
                    raise self._error(token, "a/b x is ambiguous; write a/b*x or a*x/b")
                if previous.kind == "name" and token.kind != "name":
                    raise self._error(
                        previous, "functions are not supported; for a product, write *"
                    )
                factor = self._power()
            else:
                return result
            result = self._times(result, factor, token)

    def _signed(self) -> Expression:
        sign = 1
        while token := self._accept("+", "-"):
            sign *= 1 if token.text == "+" else -1
        return _added({}, self._power(), sign)

    def _power(self) -> Expression:
        base = self._atom()
        token = self._accept("^")
        if not token:
            return base
        exponent: dict[Any, Any] = self._atom() if self._token.text != "-" else {(): -1}
        times = exponent.get((), 0)
        if degree(exponent) or times < 0 or times.denominator != 1 or times > 4 * MAX_DIGITS:
            raise self._error(
                token, f"an exponent must be a whole number from 0 to {4 * MAX_DIGITS}"
            )
        if self._token.text == "^":
            raise self._error(self._token, "a^b^c is ambiguous; add brackets")
        result: Expression = {(): 1}
        for bit in bin(int(times))[2:]:
            result = self._times(result, result, token)
            result = self._times(result, base, token) if bit == "1" else result
        return result

    def _times(self, left: Expression, right: Expression, token: Token) -> Expression:
        if degree(left) + degree(right) > (1 if self._only_linear else MAX_DEGREE):
            cause = (
                "this is not linear" if self._only_linear else f"the degree is over {MAX_DEGREE}"
            )
            raise self._error(token, cause)
        bits = sum(
            max(
                (c.numerator.bit_length() + c.denominator.bit_length() for c in e.values()),
                default=0,
            )
            for e in (left, right)
        )
        if bits > 4 * MAX_DIGITS:
            raise self._error(token, f"a number would have over {MAX_DIGITS} digits")
        self._products += (len(left) * len(right)) * (1 + bits // 512) - 1
        if self._products > MAX_PRODUCTS:
            raise self._error(token, f"expanding this takes over {MAX_PRODUCTS} products")
        result: Expression = {}
        for first, a in left.items():
            for second, b in right.items():
                powers = dict(first)
                for name, power in second:
                    powers[name] = powers.get(name, 0) + power
                _added(result, {tuple(sorted(powers.items())): mpq(a) * b}, 1)
        return result

    def _rounded(self, token: Token, sign: int) -> Expression:
        assert self.floors is not None
        if degree(inner := _added({}, self._atom(), sign)) > 1:
            raise self._error(token, f"{token.text} takes only a linear expression")
        self.floors += [inner] * (inner not in self.floors)
        return {((str(self.floors.index(inner)), 1),): sign}

    def _atom(self) -> Expression:
        token = self._token
        if self._accept(*_CLOSERS):
            inner = self._sum()
            self._close(token)
            return inner
        if 0 <= self._bars < MAX_NESTING and self._accept("|"):
            self._bars += 1
            inner, self._bars = self._sum(), self._bars - 1
            if not self._accept("|"):
                raise self._unexpected("'|'")
            return self._absolute(inner)
        if token.kind not in ("name", "number"):
            raise self._unexpected("a number or a variable")
        self._position += 1
        if token.kind == "name":
            if (
                self.floors is not None
                and token.text in ("floor", "ceil", "ceiling")
                and self._token.text == "("
            ):
                return self._rounded(token, 1 if token.text == "floor" else -1)
            if self._bars >= 0 and token.text.lower() == "abs" and self._token.text == "(":
                return self._absolute(self._atom())
            if self._known is not None and token.text not in self._known:
                raise self._error(token, unknown_variable(token.text, self._known))
            return {((token.text, 1),): 1}
        exponent = re.search("[eE][0-9]*", token.text)
        if exponent and (exponent[0] in self.names or exponent[0] in (self._known or ())):
            raise self._error(token, f"this is ambiguous, as {exponent[0]} is a variable; write *")
        try:
            return _added({}, {(): parse_number(token.text)}, 1)
        except InputError as error:
            raise self._error(token, str(error)) from None


def unknown_variable(name: str, known: Collection[str]) -> str:
    """Say that a name is not among the variables."""
    return f"unknown variable {brief(name)}; the variables are {brief(list(known))}"
