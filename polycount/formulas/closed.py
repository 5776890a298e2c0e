"""Closed formulas as trees: polynomials in symbols, sums, products, and choices by cases."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx
from gmpy2 import mpq

from polycount.errors import UnboundedError
from polycount.exact.flint_numbers import from_fmpq, to_fmpq
from polycount.exact.floors import Condition, Floor, Lookup, Power, Region, Symbol, Terms, Values
from polycount.exact.numbers import Rational, Row, Vector, dot

Node: TypeAlias = Any  # One of the five classes below.


class Part(NamedTuple):
    """A polynomial of ``ring(len(symbols))``."""

    polynomial: Any
    symbols: Sequence[Symbol]


class Sum(NamedTuple):
    """A sum of formulas."""

    parts: Sequence[Node]


class Product(NamedTuple):
    """A product of formulas."""

    parts: Sequence[Node]


class Choice(NamedTuple):
    """Formulas on regions that share no integer point, and 0 elsewhere."""

    pieces: Sequence[tuple[Region, Node]]


class Infinite(NamedTuple):
    """What stands where a set has infinitely many points."""


@lru_cache(maxsize=256)
def ring(size: int) -> tuple[Any, Sequence[Any]]:
    """Return polynomials that print as templates for ``str.format``, and 1 with the variables."""
    context = fmpq_mpoly_ctx.get(tuple(f"{{{k}}}" for k in range(max(size, 1))), "deglex")
    return context, (context.constant(1), *context.gens())


def constant(value: Any) -> Part:
    """Return a number of FLINT's, or an integer."""
    return Part(ring(0)[0].constant(value), ())


ZERO = constant(0)
_MOST_COLLECTED = 200_000  # Terms.


def part_of(terms: Mapping[Vector, Rational], symbols: Sequence[Symbol]) -> Part:
    """Return a polynomial from its coefficients."""
    found = {exponents or (0,): to_fmpq(c) for exponents, c in terms.items()}
    return Part(ring(len(symbols))[0].from_dict(found), symbols)


def linear(terms: Terms, constant: int) -> Part:
    """Return a linear form."""
    symbols, slopes = zip(*terms)
    return Part(dot(ring(len(symbols))[1], (constant, *slopes)), symbols)


def used(part: Part) -> list[Symbol]:
    """Return the symbols that occur in a polynomial."""
    if not part.symbols or not part.polynomial:
        return []
    return list(itertools.compress(part.symbols, part.polynomial.degrees()))


def symbols_in(node: Node) -> list[Symbol]:
    """Return the symbols that occur in the polynomials and the conditions."""
    if type(node) is Part:
        return used(node)
    own = [symbol for condition in conditions_in(node) for symbol, _ in condition.terms]
    return list(dict.fromkeys(itertools.chain(own, *map(symbols_in, children(node)))))


def conditions_in(node: Node) -> list[Condition]:
    """Return the conditions of a choice itself."""
    return [c for region, _ in node.pieces for c in region] if type(node) is Choice else []


def has_infinite(node: Node) -> bool:
    """Return whether a formula is infinite anywhere."""
    return type(node) is Infinite or any(map(has_infinite, children(node)))


def reach(node: Node) -> int:
    """Bound the last breakpoint of a formula in one parameter."""

    def height(form: Floor | Condition) -> int:
        inner = (abs(a) * (1 if type(s) is int else height(s) * s.modulus) for s, a in form.terms)
        return (abs(form.constant) + 2) * math.prod(h + 1 for h in inner)

    return max([1, *(height(c) ** 2 for c in conditions_in(node)), *map(reach, children(node))])


def may_have_floors(node: Node) -> bool:
    """Return whether a formula may hold other symbols than parameters, which always come first."""
    if type(node) is Part:
        return bool(node.symbols) and type(node.symbols[-1]) is not int
    return type(node) is Choice or any(map(may_have_floors, children(node)))


def is_zero(node: Node) -> bool:
    """Return whether a formula is written as 0."""
    return type(node) is Part and not node.polynomial


def value(node: Node, values: Values) -> Any:
    """Evaluate, in FLINT's rationals."""
    kind = type(node)
    if kind is Part:
        return node.polynomial(*[values[symbol] for symbol in node.symbols] or [0])
    if kind is Choice:
        for region, inner in node.pieces:
            if values.meet(region):
                return value(inner, values)
        return fmpq(0)
    if kind is Infinite:
        raise UnboundedError("the set has infinitely many points at these parameters")
    return (sum if kind is Sum else math.prod)([value(part, values) for part in node.parts])


def at(node: Node, point: Row) -> Rational:
    """Evaluate at integer parameters."""
    found = value(node, Values(enumerate(point)))
    return int(found.p) if found.q == 1 else from_fmpq(found)


def leaves(node: Node) -> Iterator[Part]:
    """Yield the polynomials."""
    if type(node) is Part:
        yield node
    for inner in children(node):
        yield from leaves(inner)


def children(node: Node) -> Sequence[Node]:
    """Return the formulas directly below one."""
    return (
        [inner for _, inner in node.pieces] if type(node) is Choice else getattr(node, "parts", ())
    )


def size(node: Node) -> int:
    """Return the number of terms and conditions."""
    if type(node) is Part:
        return len(node.polynomial)
    own = sum([len(region) for region, _ in node.pieces]) if type(node) is Choice else 0
    return own + sum(map(size, children(node)))


def in_one_ring(parts: Sequence[Part]) -> tuple[list[Any], Sequence[Symbol]]:
    """Return polynomials in the same symbols, the parameters first, and those."""
    if all(part.symbols == parts[0].symbols for part in parts):
        return [part.polynomial for part in parts], parts[0].symbols
    symbols = list(dict.fromkeys(symbol for part in parts for symbol in used(part)))
    symbols.sort(key=lambda s: (0, s) if type(s) is int else (1, 0))
    context, units = ring(len(symbols))
    images = dict(zip(symbols, units[1:]))
    return [
        polynomial.compose(*[images.get(s, units[0]) for s in own or [None]], ctx=context)
        for polynomial, own in parts
    ], symbols


def expanded(node: Node) -> Part | None:
    """Multiply out a product of polynomials."""
    if type(node) is not Product or not all(type(part) is Part for part in node.parts):
        return node if type(node) is Part else None
    if math.prod(len(part.polynomial) for part in node.parts) > 256:
        return None
    polynomials, symbols = in_one_ring(node.parts)
    return Part(math.prod(polynomials), symbols)


def collected(node: Node) -> Node:
    """Multiply out a formula without choices, as far as that stays short, so that terms cancel."""
    if type(node) in (Part, Infinite):
        return node
    parts = list(map(collected, node.parts))
    sizes = [len(part.polynomial) if type(part) is Part else math.inf for part in parts]
    if (math.prod if type(node) is Product else sum)(sizes) > _MOST_COLLECTED or len(parts) > 300:
        return type(node)(parts)
    polynomials, symbols = in_one_ring(parts)
    return Part((math.prod if type(node) is Product else sum)(polynomials), symbols)


def scaled(node: Node, number: Any) -> Node:
    """Return a finite formula times a number of FLINT's, or an integer."""
    if type(node) is Choice:
        return chosen((region, scaled(inner, number)) for region, inner in node.pieces)
    if type(node) is Sum:
        return added([scaled(part, number) for part in node.parts])
    return multiplied([constant(number), node])


def difference(first: Node, second: Node) -> Node:
    """Subtract a finite formula from another."""
    return added([first, scaled(second, -1)])


def multiplied(nodes: Iterable[Node]) -> Node:
    """Return a product, with its numbers collected. It is not multiplied out."""
    number, parts = 1, []
    for node in nodes:
        for part in node.parts if type(node) is Product else [node]:
            if type(part) is Part and part.polynomial.total_degree() < 1:
                number *= sum(part.polynomial.coeffs())
            else:
                parts.append(part)
    if not (number and parts):
        return constant(number)
    if number != 1 and len(parts) == 1 and type(parts[0]) is Part:
        return Part(parts[0].polynomial * number, parts[0].symbols)
    parts = parts if number == 1 else [constant(number), *parts]
    return parts[0] if len(parts) == 1 else Product(parts)


def added(nodes: Sequence[Node]) -> Node:
    """Return a sum, with like terms collected, and the values on equal regions added."""
    if len(nodes) == 1:
        return nodes[0]
    parts, others = list[Part](), list[Node]()
    regions: dict[frozenset[Condition], tuple[Region, list[Node]]] = {}
    for node in (part for own in nodes for part in (own.parts if type(own) is Sum else [own])):
        if type(node) is Infinite:
            return node
        if type(node) is Choice and len(node.pieces) == 1:
            ((region, inner),) = node.pieces
            regions.setdefault(frozenset(region), (region, []))[1].append(inner)
        elif len(nodes) < 64 and (part := expanded(node)) and len(parts) < 64:
            parts.append(part)
        else:
            others.append(node)
    others += [chosen([(region, added(inner))]) for region, inner in regions.values()]
    if parts:
        polynomials, symbols = in_one_ring(parts)
        others.insert(0, Part(sum(polynomials), symbols))
    others = [node for node in others if not is_zero(node)]
    return Sum(others) if len(others) > 1 else others[0] if others else ZERO


def chosen(pieces: Iterable[tuple[Region, Node]]) -> Node:
    """Return a choice, without the pieces that are 0."""
    kept = [piece for piece in pieces if not is_zero(piece[1])]
    return ZERO if not kept else Choice(kept) if kept[0][0] else kept[0][1]


_KINDS: Sequence[Any] = Part, Sum, Product, Choice, Infinite, Floor, Lookup, Power, Condition


def to_plain(node: Any) -> Any:
    """Return a tree in nothing but tuples and integers; each tuple starts with its kind, or -1."""
    if type(node) is Part:
        terms = tuple(
            (tuple(map(int, e)), (int(c.p), int(c.q))) for e, c in node.polynomial.terms()
        )
        return 0, terms, to_plain(node.symbols)
    if not isinstance(node, (tuple, list, range)):
        return node
    return _KINDS.index(type(node)) if type(node) in _KINDS else -1, *map(to_plain, node)


def from_plain(data: Any) -> Any:
    """Undo :func:`to_plain`. Lists will do, and old pickles have rationals in place of pairs."""
    if not isinstance(data, (tuple, list)):
        return data
    if data[0] == 0:
        terms = {tuple(e): mpq(*c) if isinstance(c, (tuple, list)) else c for e, c in data[1]}
        return part_of(terms, from_plain(data[2]))
    fields = tuple(map(from_plain, data[1:]))
    return fields if data[0] < 0 else _KINDS[data[0]](*fields)
