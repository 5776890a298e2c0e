"""A parser for polynomials and linear constraints. It never evaluates text."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from polycount.errors import BeyondRows, InputError
from polycount.exact.numbers import MAX_DIGITS, MINUS_SIGNS, Rational, brief, parse_number
from polycount.formats.source import MAX_NESTING, check_exponents, error_at, warn
from polycount.formats.spellings import without_tex

Monomial: TypeAlias = tuple[tuple[str, int], ...]
Expression: TypeAlias = dict[Monomial, Rational]

MAX_DEGREE = 1000
MAX_ABSOLUTES = 16
MAX_PRODUCTS = 500_000

NAME = r"[^\W\d²³¹⁰⁴-⁹][^\W²³¹⁰⁴-⁹]*(?:\[ *[0-9]{1,9}(?: *, *[0-9]{1,9})* *\])*"
_TOKEN = re.compile(
    r"(?P<space>[^\S\n]+|#[^\n]*)"
    r"|(?P<based>0(?:[xX][0-9A-Fa-f]{1,999}|[bB][01]{1,999}|[oO][0-7]{1,999})\b)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME})"
    r"|(?P<sign>[<>=!]=|=[<>]|<>|\*\*|//|&&|\\[A-Za-z]+|.)",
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
    "=<": "<=",
    "<>": "!=",
}
SPELLINGS.update(
    {"·": "*", "×": "*", "⋅": "*", ";": ",", "&&": "and", "∧": "and", "∣": "|", "≠": "!="}
)
_CLOSERS = {"(": ")", "[": "]"}
_FUNCTIONS = ("abs", "min", "max", "floor", "ceil", "ceiling")
_AS_SET = "use IntegerSet.from_constraints, or the commands count, sum, formula, points and sample"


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
        self._text = without_tex(text.translate(MINUS_SIGNS))
        self._known, self._loose = known, loose_fractions
        self._tokens: list[Token] = []
        self._enclose_comparisons: set[int] = set()
        self._position = self._products = 0
        self._only_linear = True
        self.floors: list[Expression] | None = None  # If allowed; the k-th has the name str(k).
        self._maxima: dict[str, list[Expression]] = {}  # An absolute value is one too.
        self._chain_start = 0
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

    def _split(self) -> Iterator[Token]:
        matches = list(_TOKEN.finditer(self._text))
        names = {match[0] for match in matches if match.lastgroup == "name"}.union(
            self._known or ()
        )
        for match in matches:
            kind, text = match.lastgroup or "", SPELLINGS.get(match[0], match[0])
            if kind == "name" and text.lower() in self._words:
                kind, text = "sign", text.lower()
            elif kind == "name" and text not in (self._known or ()):
                text = text.replace(" ", "")
            elif kind == "based" and self._is_a_zero_term(match, names):
                yield Token("number", "0", match.start())
                kind, text = "name", text[1:]
            elif kind == "based":
                kind, text = "number", str(int(text, 0))
            yield Token(kind, text, match.start())

    def _is_a_zero_term(self, match: re.Match[str], names: Collection[str]) -> bool:
        """Tell the number ``0x10`` from 0 times the variable ``x10``."""
        name = match[0][1:]
        if name in names or not name[1:].isdigit() or self._known is not None:
            return name in names
        if alike := any(re.fullmatch(rf"{name[0]}[0-9]+", other) for other in names):
            cause = f"this was read as 0*{name}; write that, or {int(match[0], 0)}"
            warn(str(error_at(self._text, match.start(), cause)))
        return alike

    def _scan(self) -> None:
        tokens, opened = self._tokens, list[int]()
        for token in self._split():
            kind, text, _ = token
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
            elif text in self._relations or text == "∈":
                self._enclose_comparisons.update(opened)
            tokens.append(token)
        tokens.append(Token("end", "", len(self._text.rstrip())))

    def _error(self, token: Token, cause: str) -> InputError:
        return error_at(self._text, token.start, cause)

    def _beyond(self, token: Token, cause: str) -> InputError:
        """Return the error for what is not convex in constraints, or no polynomial elsewhere."""
        if self._bars < 0:
            cure = "split the set where it changes, or sum over an IntegerSet, which takes floors"
            return self._error(token, f"'{token.text}' makes no polynomial; {cure}")
        return BeyondRows(*self._error(token, f"{cause}; {_AS_SET}").args)

    def _unexpected(self, wanted: str) -> InputError:
        token = self._token
        beyond = token.text in ("or", "not", "!=", "%") or (token.text == "|" and self._bars < 0)
        if beyond and "!=" not in self._relations:
            return self._beyond(token, f"'{token.text}' does not describe one convex set")
        if token.text[:1] == "\\":
            return self._error(token, f"TeX's {token.text} is not read; write each term out")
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
            closers = (",", "and", ")", "]", "in", "∈", *self._relations)
            if after.kind != "end" and after.text not in closers:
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
            # In "u + v <= m, u, v >= 0" the names after the first cannot be bounds on the left.
            before = {token.text for token in self._tokens[self._chain_start : self._position]}
            later = {
                token.text for token in self._tokens[ends[0] : ends[-1]] if token.kind == "name"
            }
            if len(ends) > 2 and not (
                shared or later <= before or relation.text == "=" != after.text
            ):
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
        self._chain_start = self._position
        lefts, result, tokens = self._side(None, False), [], list[Token]()
        if self._at_interval():
            return self._interval(lefts)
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

    def _at_interval(self) -> bool:
        token = self._token
        return token.text in ("in", "∈") and self._tokens[self._position + 1].text == "["

    def _interval(self, items: list[Expression]) -> list[Comparison]:
        token, opener = self._tokens[self._position : self._position + 2]
        self._position += 2
        if len(ends := self._items(2)) < 2 or not self._accept("]"):
            raise self._error(opener, "an interval is written [a, b], and holds both ends")
        both = (
            comparison(item, way, end) for item in items for way, end in zip((">=", "<="), ends)
        )
        return [part for given in both for part in self._convex(given, token)]

    def _convex(self, given: Comparison, token: Token) -> list[Comparison]:
        """Replace each maximum by all of its parts."""
        done, pending = [], [given.difference]
        while pending:
            difference = pending.pop()
            inner = [m for m in difference if m and m[0][0] in self._maxima] if self._maxima else []
            if not inner:
                done.append(given._replace(difference=difference))
                continue
            last = max(inner, key=lambda monomial: int(monomial[0][0][1:]))
            if (slope := difference[last]) > 0 or given.relation == "=":
                cause = "an absolute value or a maximum may only be bounded above"
                raise self._beyond(token, f"this does not describe one convex set, as {cause}")
            if len(inner) > MAX_ABSOLUTES or len(done) >> MAX_ABSOLUTES:
                raise self._error(
                    token, f"a constraint may hold at most {MAX_ABSOLUTES} absolute values"
                )
            rest = {m: c for m, c in difference.items() if m != last}
            pending += [_added(dict(rest), part, slope) for part in self._maxima[last[0][0]]]
        return done

    def _absolute(self, inner: Expression) -> Expression:
        if not degree(inner):
            return {monomial: abs(c) for monomial, c in inner.items()}
        return self._maximum([inner, _added({}, inner, -1)])

    def _maximum(self, parts: list[Expression]) -> Expression:
        if not any(map(degree, parts)):
            return max(parts, key=lambda part: part.get((), 0))
        known = (name for name, others in self._maxima.items() if others == parts)
        self._maxima[name := next(known, f"|{len(self._maxima)}")] = parts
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
            is_remainder = token.text in ("%", "mod") and token.text not in (self._known or ())
            if token.text == "//" or (is_remainder and self._takes_remainders()):
                result = self._divided(result)
                continue
            if self._at_interval():
                return result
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
                self._check_product(previous, token)
                factor = self._power()
            else:
                return result
            result = self._times(result, factor, token)

    def _check_product(self, previous: Token, token: Token) -> None:
        """Name the cause, where two things that stand side by side are not meant as a product."""
        if token.text == "mod" and self._tokens[self._position + 1].kind == "number":
            raise self._beyond(token, "'mod' does not describe one convex set")
        if previous.kind != "name":
            return
        if token.text == "[":
            raise self._error(token, "an index must be a number; write each term out")
        if token.kind != "name":
            raise self._error(previous, "functions are not supported; for a product, write *")
        if self._only_linear:
            cause = f"{brief(token.text)} follows {brief(previous.text)} with no sign between"
            raise self._error(token, f"{cause}; words are not read, nor products of variables")

    def _takes_remainders(self) -> bool:
        return self.floors is not None and not self._only_linear

    def _divided(self, whole: Expression) -> Expression:
        """Read the rest of a quotient that is rounded down, or of a remainder."""
        token = self._token
        if self.floors is None:
            raise self._beyond(token, "'//' is a floor, which does not describe one convex set")
        self._position += 1
        if degree(by := self._signed()) or not by:
            raise self._error(token, "one can divide only by a number other than 0")
        quotient = self._floor(token, _added({}, whole, 1 / mpq(by[()])))
        return quotient if token.text == "//" else _added(dict(whole), quotient, -by[()])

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

    def _floor(self, token: Token, inner: Expression) -> Expression:
        assert self.floors is not None
        if degree(inner) > 1:
            raise self._error(token, f"{token.text} takes only a linear expression")
        self.floors += [inner] * (inner not in self.floors)
        return {((str(self.floors.index(inner)), 1),): 1}

    def _bracketed(self, opener: Token) -> Expression:
        inner = self._sum()
        self._close(opener)
        fractional = any(c.denominator > 1 for c in inner.values())
        if opener.text == "[" and fractional and self._takes_remainders():
            warn(
                str(
                    self._error(opener, "as in isl, [ ] was read as a floor; write floor( ) or ( )")
                )
            )
            return self._floor(opener, inner)
        return inner

    def _called(self, token: Token) -> Expression:
        """Read the arguments of one of ``_FUNCTIONS``."""
        name, opener = token.text.lower(), self._token
        rounds = name in ("floor", "ceil", "ceiling")
        if self.floors is None if rounds else self._bars < 0:
            raise self._beyond(token, f"{name} does not describe one convex set")
        if name == "abs":
            return self._absolute(self._atom())
        sign = 1 if name in ("floor", "max") else -1
        if rounds:
            return _added({}, self._floor(token, _added({}, self._atom(), sign)), sign)
        self._position += 1
        parts = [_added({}, part, sign) for part in self._items(len(self._tokens))]
        self._close(opener)
        return _added({}, self._maximum(parts), sign)

    def _atom(self) -> Expression:
        token = self._token
        if self._accept(*_CLOSERS):
            return self._bracketed(token)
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
            if self._token.text == "(" and token.text.lower() in _FUNCTIONS:
                return self._called(token)
            if self._token.text == "(":
                self._check_product(token, self._token)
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
