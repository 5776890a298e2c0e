"""Closed formulas as text. Other notations override a few methods."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from polycount.exact.floors import Condition, Floor, Lookup, Region, Symbol
from polycount.exact.numbers import text
from polycount.formulas import closed
from polycount.formulas.closed import Choice, Infinite, Node, Part, Product

# Floors get names if a formula has so many terms, or so many floors that this saves a fifth.
_SURELY_NAMES, _MANY_FLOORS = 200, 8
_SUM, _PRODUCT, _ATOM = range(3)  # How tightly a text binds.


def numerator(polynomial: Any) -> tuple[Any, int]:
    """Return a polynomial with integer coefficients, and what it must be divided by."""
    below = math.lcm(*[int(c.q) for c in polynomial.coeffs()])
    return polynomial * below if below > 1 else polynomial, below


def _without_exact_floors(region: Region) -> list[Condition]:
    """Where a congruence makes a floor a linear form, write that form in the other conditions."""
    found = list(region)
    for place in reversed([k for k, c in enumerate(region) if c.equation]):
        if not (floor := (exact := found[place]).sides()[0]):
            continue
        way = 1 if exact.terms[-1][1] < 0 else -1
        for k, (terms, constant, equation) in enumerate(found):
            if k == place or not (times := way * dict(terms).get(floor, 0)) or found[k].sides()[0]:
                continue
            slopes = {symbol: a * floor.modulus for symbol, a in terms}
            for symbol, a in exact.terms:
                slopes[symbol] = slopes.get(symbol, 0) + a * times
            constant = constant * floor.modulus + times * exact.constant
            if any(slopes.values()):
                common = math.gcd(constant, *slopes.values())
                kept = tuple((symbol, a // common) for symbol, a in slopes.items() if a)
                found[k] = Condition(kept, constant // common, equation)
    return found


class Writer:
    """Writes the formulas of one list of parameters. With ``naming``, floors are defined apart."""

    times, both, either = "*", " and ", " or "
    signs = " <= ", " >= ", " < ", " > "
    infinity = "infinity"

    def __init__(self, names: Sequence[str], naming: bool = False) -> None:
        self._texts: dict[Symbol, str] = dict(enumerate(names))
        self.definitions: list[tuple[str, str]] = []
        # Chambers share their vertices' parts. Each is kept, so that no other can take its id.
        self._written: dict[int, tuple[Part, tuple[str, int]]] = {}
        self._prefix = "f" if naming else ""
        while naming and any(name.startswith(self._prefix) for name in names):
            self._prefix += "f"

    def bracketed(self, inner: str) -> str:
        """Put text in brackets."""
        return f"({inner})"

    def quotient(self, above: tuple[str, int], below: int) -> str:
        """Write a fraction."""
        return f"{self.binding(above, _PRODUCT)}/{text(below)}"

    def floor(self, above: tuple[str, int], below: int) -> str:
        """Write the floor of a fraction."""
        return f"floor({self.quotient(above, below)})"

    def remainder(self, above: tuple[str, int], below: int) -> str:
        """Write a remainder, which is never negative."""
        return f"{self.binding(above, _ATOM)} mod {text(below)}"

    def lookup(self, table: Lookup) -> str:
        """Write an entry of a table."""
        place = self.remainder(self.linear(table.terms, table.constant), len(table.entries))
        return f"[{', '.join(map(text, table.entries))}][{place}]"

    def power(self, base: str, exponent: int) -> str:
        """Write a power."""
        return f"{base}^{exponent}"

    def filled(self, template: str, names: Sequence[str]) -> str:
        """Put names in the text of a polynomial."""
        if type(self) is Writer:
            return template.format(*names)

        def factor(match: re.Match[str]) -> str:
            name = names[int(match[1])]
            return self.power(name, int(match[2])) if match[2] else name

        return re.sub(r"\{([0-9]+)\}(?:\^([0-9]+))?", factor, template.replace("*", self.times))

    def cases(self, pieces: Sequence[tuple[str, str]], outermost: bool) -> str:
        """Write values with their conditions."""
        gap = "\n" if outermost and len(pieces) > 1 else " "
        return "".join([f"{value} if {where}{gap}else " for value, where in pieces]) + "0"

    def named(self, definition: str) -> str:
        """Give a symbol a name."""
        self.definitions.append((name := f"{self._prefix}{len(self.definitions) + 1}", definition))
        return name

    def binding(self, written: tuple[str, int], level: int) -> str:
        """Return text that binds at least so tightly."""
        return written[0] if written[1] >= level else self.bracketed(written[0])

    def symbol(self, symbol: Symbol) -> str:
        """Write a symbol."""
        if (found := self._texts.get(symbol)) is not None:
            return found
        if type(symbol) is Floor:
            above = self.linear(symbol.terms, symbol.constant)
            found = self.floor(above, symbol.modulus) if symbol.modulus > 1 else above[0]
            found = found if self._prefix or symbol.modulus > 1 else self.binding(above, _ATOM)
        elif type(symbol) is Lookup:
            found = self.lookup(symbol)
        else:
            return self.power(self.symbol(symbol.base), symbol.exponent)
        return self._texts.setdefault(symbol, self.named(found) if self._prefix else found)

    def linear(self, terms: Iterable[tuple[Symbol, int]], constant: int) -> tuple[str, int]:
        """Write a linear form."""
        written, level = "", _ATOM
        for symbol, a in terms:
            name = self.symbol(symbol)
            if a != 1 and a != -1:
                name, level = f"{text(abs(a))}{self.times}{name}", min(level, _PRODUCT)
            if written:
                written, level = f"{written} {'-' if a < 0 else '+'} {name}", _SUM
            else:
                written, level = (f"-{name}", _SUM) if a < 0 else (name, level)
        if not written:
            return text(constant), _ATOM if constant >= 0 else _SUM
        if constant:
            return f"{written} {'-' if constant < 0 else '+'} {text(abs(constant))}", _SUM
        return written, level

    def polynomial(self, polynomial: Any, symbols: Sequence[Symbol]) -> tuple[str, int]:
        """Write a polynomial as it stands."""
        template = str(polynomial)
        if len(symbols) > 2:
            names = [self.symbol(s) if k > 0 else "" for s, k in zip(symbols, polynomial.degrees())]
        else:
            names = [
                self.symbol(s) if f"{{{k}}}" in template else "" for k, s in enumerate(symbols)
            ]
        single = " " not in template and template[0] != "-"
        level = _SUM if not single else _PRODUCT if "*" in template or "^" in template else _ATOM
        return self.filled(template, names), level

    def _part(self, part: Part) -> tuple[str, int]:
        if id(part) not in self._written:
            above, below = numerator(part.polynomial)
            found = self.polynomial(above, part.symbols)
            if below > 1:
                found = self.quotient(found, below), _PRODUCT
            self._written[id(part)] = part, found
        return self._written[id(part)][1]

    def region(self, region: Region) -> str:
        """Write conditions; two that bound the same thing make a chain."""
        bounds: dict[str, list[Any]] = {}
        written = []
        for condition in _without_exact_floors(region):
            floor, sign, terms, others, constant = condition.sides()
            if floor:
                left = self.remainder(self.linear(floor.terms, floor.constant), floor.modulus)
            else:
                left = self.linear(terms, 0)[0]
            strict = bool(others) and constant == sign and not condition.equation
            right = self.linear(others, 0 if strict else constant)[0] if others else text(constant)
            relation = " = " if condition.equation else self.signs[2 * strict + (sign > 0)]
            if condition.equation or (ends := bounds.setdefault(left, [None, None]))[sign < 0]:
                written.append(left + relation + right)
            else:
                ends[sign < 0] = right, relation, strict
        chains = [
            (f"{low[0]}{self.signs[2 * low[2]]}" if low and high else "")
            + left
            + (high or low)[1]
            + (high or low)[0]
            for left, (low, high) in bounds.items()
        ]
        return self.both.join(chains + written)

    def formula(self, node: Node, outermost: bool = False) -> tuple[str, int]:
        """Write a formula, and say how tightly that binds; a choice does not at all."""
        kind = type(node)
        if kind is Part:
            return self._part(node)
        if kind is Infinite:
            return self.infinity, _ATOM
        if kind is Choice:
            pieces: list[tuple[str, str]] = []
            last = None
            for region, inner in node.pieces:
                if inner is not last:
                    written = self.formula(inner, outermost and len(node.pieces) == 1)
                    value, last = self.binding(written, _SUM), inner
                where = self.region(region)
                if pieces and pieces[-1][0] == value:
                    where = f"{pieces.pop()[1]}{self.either}{where}"
                pieces.append((value, where))
            return self.cases(pieces, outermost), -1
        if kind is not Product:
            terms = [
                self.binding(self.formula(part), _SUM)
                for part in node.parts
                if not closed.is_zero(part)
            ]
            return " + ".join(terms).replace(" + -", " - "), _SUM
        counts: dict[tuple[str, int], int] = {}
        below = 1
        for part in node.parts:
            if type(part) is Part:
                above, own = numerator(part.polynomial)
                written, below = self.polynomial(above, part.symbols), below * own
            else:
                written = self.formula(part)
            counts[written] = counts.get(written, 0) + 1
        counts.pop(("1", _ATOM), None)
        product = self.times.join(
            [
                self.binding(w, _PRODUCT) if k == 1 else self.power(self.binding(w, _ATOM), k)
                for w, k in counts.items()
            ]
        )
        return self.quotient((product, _PRODUCT), below) if below > 1 else product, _PRODUCT


def as_text(node: Node, names: Sequence[str]) -> str:
    """Write a formula; a long one defines its floors after it."""
    size = closed.size(node) if type(node) is not Part or len(node.symbols) > len(names) else 0
    inline = Writer(names).formula(node, True)[0] if size < _SURELY_NAMES else ""
    if inline and inline.count("floor") < _MANY_FLOORS:
        return inline
    writer = Writer(names, naming=True)
    lines = [writer.formula(node, True)[0], *(f"  {a} = {b}" for a, b in writer.definitions)]
    lines[1:1] = ["where"] * bool(writer.definitions)
    named = "\n".join(lines)
    return inline if 0 < 4 * len(inline) <= 5 * len(named) else named
