"""Closed formulas with fewer floors: by putting in known values, and by the algebra of halves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from polycount.exact.floors import Floor, Symbol, Terms, Values, floor_of, reduced_floor
from polycount.formulas import closed
from polycount.formulas.closed import Choice, Node, Part, Product, Region, Sum

_FEW_TERMS = 30  # A longer polynomial is not read term by term.


class Substitution:
    """Puts values in for some symbols, and reduces the floors that held those."""

    def __init__(self, values: Mapping[Symbol, int]) -> None:
        self._images: dict[Symbol, tuple[Terms, int]] = {s: ((), v) for s, v in values.items()}

    def _image(self, symbol: Symbol) -> tuple[Terms, int]:
        if symbol in self._images:
            return self._images[symbol]
        image: tuple[Terms, int] = ((symbol, 1),), 0
        if type(symbol) is Floor and (inner := self.linear(*symbol[:2])) != symbol[:2]:
            symbols = [s for s, _ in inner[0]]
            whole, sign, rest = reduced_floor([inner[1], *(a for _, a in inner[0])], symbol.modulus)
            terms = [*zip(symbols, whole[1:]), (sign and floor_of(symbols, rest), sign)]
            image = tuple(term for term in terms if term[1]), whole[0]
        return self._images.setdefault(symbol, image)

    def linear(self, terms: Iterable[tuple[Symbol, int]], constant: int) -> tuple[Terms, int]:
        """Return the image of a linear form."""
        slopes: dict[Symbol, int] = {}
        for symbol, a in terms:
            inner, shift = self._image(symbol)
            constant += a * shift
            for other, b in inner:
                slopes[other] = slopes.get(other, 0) + a * b
        return tuple(term for term in slopes.items() if term[1]), constant

    def formula(self, node: Node) -> Node:
        """Return the image of a formula. Choices inside it stay as they are."""
        if type(node) is Part:
            used = zip(node.symbols, node.polynomial.degrees())
            images = [(symbol, self._image(symbol)) for symbol, k in used if k > 0]
            return _composed(node, {s: image for s, image in images if image != (((s, 1),), 0)})
        if type(node) is Product:
            return closed.multiplied(map(self.formula, node.parts))
        return Sum(list(map(self.formula, node.parts))) if type(node) is Sum else node


def _composed(part: Part, images: Mapping[Symbol, tuple[Terms, int]]) -> Part:
    """Replace some symbols by linear forms. The old symbols stay, so equal parts stay equal."""
    if not images:
        return part
    new = [s for terms, _ in images.values() for s, _ in terms if s not in part.symbols]
    symbols = (*part.symbols, *dict.fromkeys(new))
    context, (one, *gens) = closed.ring(len(symbols))
    of, forms = dict(zip(symbols, gens)), gens[: len(part.symbols)]
    for k, symbol in enumerate(part.symbols):
        if image := images.get(symbol):
            forms[k] = sum([of[s] * a for s, a in image[0]], one * image[1])
    return Part(part.polynomial.compose(*forms, ctx=context), symbols)


def without_squared_halves(node: Node) -> Node:
    """Use that z - 2 floor(z/2) is its own square, if that leaves fewer terms."""
    if type(node) is not Part or not 4 < len(node.polynomial) < 1000:
        return node
    halves = [s for s in closed.floors_in(node) if s.modulus == 2 and s.constant in (0, 1)]
    if not halves or any(inner not in node.symbols for half in halves for inner, _ in half.terms):
        return node
    # floor((z + 1)/2) is z - floor(z/2).
    odd = {s: ((*s.terms, (s._replace(constant=0), -1)), 0) for s in halves if s.constant}
    polynomial, symbols = _composed(node, odd)
    of = dict(zip(symbols, closed.ring(len(symbols))[1][1:]))
    for half in dict.fromkeys(s._replace(constant=0) for s in halves):
        z, f = sum([of[s] * a for s, a in half.terms]), of[half]
        while (both := divmod(polynomial, f * f))[0]:
            polynomial = both[1] + both[0] * (z * f - f / 2 - (z * z - z) / 4)
    return Part(polynomial, symbols) if len(polynomial) < len(node.polynomial) else node


def with_plainer_halves(node: Node) -> Node:
    """Trade floor((z + 1)/2) for z - floor(z/2), or back, wherever that leaves fewer terms."""
    if type(node) is Choice:
        return Choice([(region, with_plainer_halves(inner)) for region, inner in node.pieces])
    if type(node) is not Part:
        return type(node)(list(map(with_plainer_halves, node.parts))) if node else node
    for half in closed.floors_in(node) if len(node.polynomial) < _FEW_TERMS else ():
        if half.modulus == 2 and half.constant in (0, 1):
            image = (*half.terms, (half._replace(constant=1 - half.constant), -1)), 0
            other = _composed(node, {half: image})
            node = other if len(other.polynomial) < len(node.polynomial) else node
    return node


def interpolated(node: Node, region: Region) -> Node:
    """Replace a formula in one parameter that has few values by the polynomial through those."""
    if len(region) < 2 or type(node) is not Part or len(node.polynomial) < 3:
        return node
    ends = {c.terms[0]: c.constant for c in region if len(c.terms) == 1 and not c.equation}
    for (symbol, slope), low in ends.items():
        count = low + ends.get((symbol, -1), math.inf) + 1
        if slope != 1 or type(symbol) is not int or count >= min(len(node.polynomial), 6):
            continue
        used = [s for s, k in zip(node.symbols, node.polynomial.degrees()) if k > 0]
        try:
            tables = [Values({symbol: x - low}) for x in range(int(count))]
            values = [
                node.polynomial(*[at[s] if s in used else 0 for s in node.symbols]) for at in tables
            ]
        except KeyError:
            continue
        one, x = closed.ring(1)[1]
        total, basis = one * 0, one
        for k, value in enumerate(values):
            total, basis = (
                total + basis * (value - total(k - low)) / basis(k - low),
                basis * (x - k + low),
            )
        return Part(total, (symbol,))
    return node
