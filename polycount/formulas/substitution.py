"""Putting linear forms in for the symbols of a closed formula, and the algebra of halves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from polycount.exact.floors import (
    Condition,
    Floor,
    Linear,
    Lookup,
    Region,
    Symbol,
    Terms,
    Values,
    floor_of,
    reduced_floor,
)
from polycount.formulas import closed
from polycount.formulas.closed import Choice, Node, Part, Product, Sum

_FEW_TERMS = 4  # So few are left as they are, unless two halves may cancel.


class Substitution:
    """Puts linear forms in for some symbols, all at once, and reduces the floors around those."""

    def __init__(self, images: Mapping[Symbol, Linear]) -> None:
        self._images = dict(images)

    def _image(self, symbol: Symbol) -> Linear:
        if symbol in self._images:
            return self._images[symbol]
        image: Linear = ((symbol, 1),), 0
        if type(symbol) is int or (inner := self.linear(*symbol[:2])) == symbol[:2]:
            return self._images.setdefault(symbol, image)
        terms, constant = inner
        if type(symbol) is Lookup:
            moved = Lookup(terms, constant, symbol.entries)
            image = (((moved, 1),), 0) if terms else ((), Values()[moved])
        else:
            image = self._rounded(terms, constant, symbol.modulus)
        return self._images.setdefault(symbol, image)

    @staticmethod
    def _rounded(terms: Terms, constant: int, modulus: int) -> Linear:
        """Return a floor as a linear form in one that is as simple as can be."""
        if modulus == 1 and terms:  # It only keeps a polynomial short.
            return ((Floor(terms, constant, 1), 1),), 0
        symbols = [s for s, _ in terms]
        whole, sign, rest = reduced_floor([constant, *(a for _, a in terms)], modulus)
        pairs = [*zip(symbols, whole[1:]), (sign and floor_of(symbols, rest), sign)]
        return tuple(pair for pair in pairs if pair[1]), whole[0]

    def linear(self, terms: Iterable[tuple[Symbol, int]], constant: int) -> Linear:
        """Return the image of a linear form."""
        slopes: dict[Symbol, int] = {}
        for symbol, a in terms:
            inner, shift = self._image(symbol)
            constant += a * shift
            for other, b in inner:
                slopes[other] = slopes.get(other, 0) + a * b
        ordered = sorted(slopes, key=lambda s: (0, s) if type(s) is int else (1, 0))
        return tuple((symbol, slopes[symbol]) for symbol in ordered if slopes[symbol]), constant

    def region(self, region: Region) -> Region | None:
        """Return the image of some conditions; ``None`` if one is plainly false."""
        images = [Condition(*self.linear(c.terms, c.constant), c.equation) for c in region]
        holds = Values().meet(c for c in images if not c.terms)
        return tuple(c for c in images if c.terms) if holds else None

    def formula(self, node: Node) -> Node:
        """Return the image of a formula."""
        if type(node) is Part:
            images = [self._image(symbol) for symbol in closed.used(node)]
            return _composed(node, dict(zip(closed.used(node), images)))
        if type(node) is Choice:
            pieces = ((self.region(region), inner) for region, inner in node.pieces)
            kept = [(region, self.formula(inner)) for region, inner in pieces if region is not None]
            return closed.chosen(sorted(kept, key=lambda piece: bool(piece[0])))
        if type(node) is Product:
            return closed.multiplied(map(self.formula, node.parts))
        return closed.added(list(map(self.formula, node.parts))) if type(node) is Sum else node


def _composed(part: Part, images: Mapping[Symbol, Linear]) -> Part:
    """Replace some symbols by linear forms."""
    own = {symbol: images.get(symbol, (((symbol, 1),), 0)) for symbol in closed.used(part)}
    symbols = list(dict.fromkeys(symbol for terms, _ in own.values() for symbol, _ in terms))
    symbols.sort(key=lambda s: (0, s) if type(s) is int else (1, 0))
    context, (one, *gens) = closed.ring(len(symbols))
    of, forms = dict(zip(symbols, gens)), []
    for terms, constant in (own.get(symbol, ((), 0)) for symbol in part.symbols or [None]):
        forms.append(sum([of[s] * a for s, a in terms], one * constant))
    return Part(part.polynomial.compose(*forms, ctx=context), tuple(symbols))


def with_distinct_symbols(part: Part) -> Part:
    """Collect the terms of a polynomial in which a floor may have two places."""
    return part if len(set(part.symbols)) == len(part.symbols) else _composed(part, {})


def without_squared_halves(node: Node) -> Node:
    """Use that z - 2 floor(z/2) is its own square, if that leaves fewer terms."""
    if type(node) is not Part or not 1 < len(node.polynomial) < 1000:
        return node
    halves = [
        s for s in node.symbols if type(s) is Floor and s.modulus == 2 and s.constant in (0, 1)
    ]
    halves = halves and [s for s in closed.used(node) if s in halves]
    if len(halves) < (1 if len(node.polynomial) > _FEW_TERMS else 2):
        return node
    # floor((z + 1)/2) is z - floor(z/2).
    odd = {s: ((*s.terms, (s._replace(constant=0), -1)), 0) for s in halves if s.constant}
    halves = list(dict.fromkeys(s._replace(constant=0) for s in halves))
    extra = [closed.linear((*half.terms, (half, 1)), 0) for half in halves]
    (polynomial, *_), symbols = closed.in_one_ring([_composed(node, odd), *extra])
    of = dict(zip(symbols, closed.ring(len(symbols))[1][1:]))
    for half in halves:
        z, f = sum([of[s] * a for s, a in half.terms]), of[half]
        while (both := divmod(polynomial, f * f))[0]:
            polynomial = both[1] + both[0] * (z * f - f / 2 - (z * z - z) / 4)
    return Part(polynomial, symbols) if len(polynomial) < len(node.polynomial) else node
