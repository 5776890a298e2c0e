"""
Closed formulas as text for isl, and as functions in Python and C.

The functions calculate in integers: everything is over one denominator, which is divided out last.
A name is used only if it is plainly an identifier, so no name can change what the code does.
"""

from __future__ import annotations

import keyword
import math
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from polycount.errors import InputError, LimitError
from polycount.exact.floors import Condition, Floor, Lookup, Region, Symbol, Values
from polycount.exact.numbers import brief, parse_number, text
from polycount.formulas import closed, regions
from polycount.formulas.closed import Choice, Infinite, Node, Part, Product, Sum
from polycount.formulas.conditions import few_points
from polycount.formulas.text import Writer, numerator

_IDENTIFIER = re.compile("[A-Za-z][A-Za-z0-9_]{0,62}")
_OF_PYTHON = {*keyword.kwlist, "Fraction", "ValueError"}
_OF_C = set(
    "alignas alignof asm auto bool break case char const constexpr continue default do double else "
    "enum extern false float for goto if inline int linux long main nullptr register restrict "
    "return short signed sizeof static static_assert struct switch thread_local true typedef "
    "typeof typeof_unqual union unix unsigned void volatile while".split()
)
OF_ISL = set(
    "and ceil ceild exists false floor floord implies infinity infty max min mod nan not or rat "
    "true".split()
)
_LONGEST_SUM = 100  # Compilers recurse on the terms of one expression.
_FEW_CASES = 64
_WORD = 1 << 63


def _safe(names: Sequence[str], reserved: Collection[str]) -> list[str]:
    """Replace the names that are no identifiers."""
    safe = [name if _IDENTIFIER.fullmatch(name) and name not in reserved else "" for name in names]
    for k, name in enumerate(safe):
        while not safe[k] or (not name and safe.count(safe[k]) > 1):
            safe[k] = f"p{safe[k] or k}"
    return safe


def _function_name(name: Any, reserved: Collection[str]) -> str:
    if not (isinstance(name, str) and _IDENTIFIER.fullmatch(name)) or name in reserved:
        raise InputError(f"{brief(name)} cannot name a function; use letters, digits and _")
    return name


class _Isl(Writer):
    infinity = "infty"

    def quotient(self, above: tuple[str, int], below: int) -> str:
        return f"1/{text(below)} * ({above[0]})"

    def floor(self, above: tuple[str, int], below: int) -> str:
        return f"floor(({above[0]})/{text(below)})"

    def remainder(self, above: tuple[str, int], below: int) -> str:
        return f"({above[0]}) mod {text(below)}"

    def lookup(self, table: Lookup) -> str:
        return f"({self.linear(*table.as_floors())[0]})"


def _for_isl(names: Sequence[str]) -> list[str]:
    return _safe(names, [name for name in names if name.lower() in OF_ISL])


def set_for_isl(region: Region, names: Sequence[str]) -> str:
    """Return a region as a set in isl's notation."""
    safe = _for_isl(names)
    return f"{{ [{', '.join(safe)}] : {_Isl(safe).region(region) or 'true'} }}"


def _without_tables(region: Region, node: Node, count: int) -> list[tuple[Region, Node]]:
    """isl would take a table as a floor for each entry, so on few points it gets their values."""
    has_table = any(type(symbol) is Lookup for symbol in closed.symbols_in(node))
    if not has_table or (points := few_points(region, count)) is None:
        return [(region, node)]
    pieces = []
    for point in points:
        where = tuple(Condition(((k, 1),), -v, True) for k, v in enumerate(point))
        pieces.append((where, closed.constant(closed.value(node, Values(enumerate(point))))))
    return pieces


def to_isl(node: Node, names: Sequence[str]) -> str:
    """Return a piecewise quasi-polynomial in isl's notation; its floors must hold linear forms."""
    writer = _Isl(safe := _for_isl(names))
    # isl adds pieces that overlap, so a sum is cut into disjoint ones only while those stay few.
    terms = node.parts if type(node) is Sum and regions.cases(node) > _FEW_CASES else [node]
    pieces = [
        writer.formula(inner)[0] + f" : {writer.region(region)}" * bool(region)
        for term in terms
        for piece in regions.disjoint(term)
        for region, inner in _without_tables(*piece, len(names))
    ]
    return f"[{', '.join(safe)}] -> {{ {'; '.join(pieces) or '0'} }}"


class _Function(Writer):
    """Collects the statements of a function in Python."""

    wide = ""  # Follows a number that stands alone, so that sums and products of those are long.

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(names, naming=True)
        self.lines: list[str] = []
        self._count = 0
        self._depth = 1

    def say(self, line: str) -> None:
        self.lines.append("    " * self._depth + line)

    def new_name(self) -> str:
        self._count += 1
        return f"{self._prefix}_{self._count}"

    def assign(self, name: str, operator: str, value: str, new: bool = False) -> None:
        self.say(f"{name} {operator} {value}")

    def branch(self, condition: str) -> None:
        self.say(f"if {condition}:")
        self._depth += 1

    def close(self) -> None:
        self._depth -= 1

    def floor(self, above: tuple[str, int], below: int) -> str:
        return (
            f"({above[0]}) // {text(below)}" if " " in above[0] else f"{above[0]} // {text(below)}"
        )

    def remainder(self, above: tuple[str, int], below: int) -> str:
        return f"({above[0]}) % {text(below)}"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}**{exponent}"

    def _condition(self, region: Region) -> str:
        tests = []
        for terms, constant, equation in region:
            tests.append(
                f"{self.linear(terms, 0)[0]} {'==' if equation else '>='} {text(-constant)}"
            )
        return self.both.join(tests)

    def expression(self, node: Node, scale: int) -> str:
        """Return an expression for ``scale`` times a formula, after the statements it needs."""
        if type(node) is Part:
            written = self.polynomial(node.polynomial * scale, node.symbols)[0]
            if node.polynomial.total_degree() < 1:
                return written + self.wide
            return self._total(re.split(" (?=[-+])", written))
        if type(node) is Infinite:
            self.say('raise ValueError("the set has infinitely many points here")')
            return "0"
        if type(node) is Product:
            scales = list(map(_denominator, node.parts))
            scales[0] *= scale // math.prod(scales)
            factors = [self.expression(part, own) for part, own in zip(node.parts, scales)]
            return "*".join(f"({f})" if " " in f else f for f in factors)
        if type(node) is not Choice:
            return self._total([f"+ ({self.expression(part, scale)})" for part in node.parts])
        self.assign(name := self.new_name(), "=", "0", new=True)
        for region, inner in node.pieces:
            self.branch(self._condition(region))
            self.assign(name, "=", self.expression(inner, scale))
            self.close()
        return name

    def _total(self, terms: Sequence[str]) -> str:
        chunks = [
            " ".join(terms[k : k + _LONGEST_SUM]).removeprefix("+ ")
            for k in range(0, len(terms), _LONGEST_SUM)
        ]
        if len(chunks) == 1:
            return chunks[0]
        name = self.new_name()
        for number, chunk in enumerate(chunks):
            self.assign(name, "+=" if number else "=", chunk, new=not number)
        return name

    def body(self, node: Node) -> tuple[str, int]:
        """Write the statements, the floors first; return the result and its denominator."""
        result = self.expression(node, below := _denominator(node))
        statements, self.lines = self.lines, []
        for name, definition in self.definitions:
            self.assign(name, "=", definition, new=True)
        self.lines += statements
        return f"({result})" if below > 1 and " " in result else result, below


def _denominator(node: Node) -> int:
    if type(node) is Part:
        return numerator(node.polynomial)[1]
    below = map(_denominator, closed.children(node))
    return math.prod(below) if type(node) is Product else math.lcm(*below)


def to_python(node: Node, names: Sequence[str], name: Any, whole: bool) -> str:
    """Return the source of a function; unless its values are ``whole``, they may be fractions."""
    name, function = _function_name(name, _OF_PYTHON), _Function(safe := _safe(names, _OF_PYTHON))
    result, below = function.body(node)
    if below > 1 and not whole:
        function.say("from fractions import Fraction")
        function.assign(last := function.new_name(), "=", f"Fraction({result}, {text(below)})")
        result, below = f"{last} if {last}.denominator > 1 else {last}.numerator", 1
    function.say(f"return {result}" + f" // {text(below)}" * (below > 1))
    # Python refuses decimal literals of over 4300 digits.
    source = "\n".join([f"def {name}({', '.join(safe)}):", *function.lines, ""])
    return re.sub(r"\b[0-9]{4000,}", lambda digits: hex(parse_number(digits[0])), source)


class _C(_Function):
    both, either, wide = " && ", " || ", "LL"

    def assign(self, name: str, operator: str, value: str, new: bool = False) -> None:
        self.say(f"{'long long ' * new}{name} {operator} {value};")

    def branch(self, condition: str) -> None:
        self.say(f"if ({condition}) {{")
        self._depth += 1

    def close(self) -> None:
        self._depth -= 1
        self.say("}")

    def floor(self, above: tuple[str, int], below: int) -> str:
        inner = above[0] if _IDENTIFIER.fullmatch(above[0]) else self.named(above[0])
        return f"{inner} / {below} - ({inner} % {below} < 0)"

    def lookup(self, table: Lookup) -> str:
        place, size = self.linear(table.terms, table.constant)[0], len(table.entries)
        entries = ", ".join(map(text, table.entries))
        return f"((const long long[]){{{entries}}})[(({place}) % {size} + {size}) % {size}]"

    def power(self, base: str, exponent: int) -> str:
        return "*".join([base] * exponent)


def _largest(node: Node, reach: int) -> int:
    """Bound every number that the function meets, for parameters of at most that size."""
    sizes: dict[Symbol, int] = {}
    seen = [reach]

    def linear(terms: Iterable[tuple[Symbol, int]], constant: int) -> int:
        seen.append(sum(abs(a) * of(s) for s, a in terms) + abs(constant))
        return seen[-1]

    def of(symbol: Symbol) -> int:
        if type(symbol) is not int and symbol not in sizes:
            if type(symbol) is Floor:
                sizes[symbol] = linear(*symbol[:2]) // symbol.modulus + 1
                seen.append(symbol.modulus)
            elif type(symbol) is Lookup:
                linear(*symbol[:2])
                sizes[symbol] = max(1, *map(abs, symbol.entries))
            else:
                sizes[symbol] = of(symbol.base) ** symbol.exponent
            seen.append(sizes[symbol])
        return sizes.get(symbol, reach)

    def total(node: Node, scale: int) -> int:
        if type(node) is Part:
            own = [of(s) if k > 0 else 1 for s, k in zip(node.symbols, node.polynomial.degrees())]
            terms = (node.polynomial * scale).terms()
            return max(
                1, sum(abs(int(c)) * math.prod(map(pow, own, map(int, e))) for e, c in terms)
            )
        if type(node) is Product:
            scales = list(map(_denominator, node.parts))
            return scale // math.prod(scales) * math.prod(map(total, node.parts, scales))
        for terms, constant, _ in (c for region, _ in getattr(node, "pieces", ()) for c in region):
            linear(terms, constant)
        return (max if type(node) is Choice else sum)(
            [total(part, scale) for part in closed.children(node)]
        )

    return max(total(node, below := _denominator(node)), below, *seen)


def to_c(node: Node, names: Sequence[str], name: Any, whole: bool) -> str:
    """Return the source of a function in C99, under a comment that gives its safe range."""
    name, function = _function_name(name, _OF_C), _C(safe := _safe(names, _OF_C))
    if closed.has_infinite(node):
        raise InputError("the set is infinite at some parameters, and C has no value for that")
    if not whole and _denominator(node) > 1:
        raise InputError("the values may be fractions, which C lacks; scale the weight to integers")
    if _largest(node, 1) >= _WORD:
        raise LimitError("the formula's numbers do not fit 64 bits; use to_python()")
    low, high = 1, _WORD
    while high - low > max(1, low >> 7):
        middle = max(low + 1, math.isqrt(low * high))
        low, high = (middle, high) if _largest(node, middle) < _WORD else (low, middle)
    digits = 10 ** max(0, len(str(low)) - 2)
    result, below = function.body(node)
    function.say(f"return {result}{f' / {below}' * (below > 1)};")
    reach = low // digits * digits
    comment = f"/* Exact, with no overflow, while each argument is at most {reach} in size. */"
    header = f"long long {name}({', '.join(f'long long {n}' for n in safe) or 'void'})"
    return "\n".join([comment, header, "{", *function.lines, "}", ""])
