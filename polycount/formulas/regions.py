"""The regions of a choice: without needless conditions, joined where they can be, or cut apart."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence

from polycount.exact.floors import Condition, Floor, Symbol, Values, arguments
from polycount.exact.numbers import Row, check_terms
from polycount.formulas import closed
from polycount.formulas.closed import Choice, Node, Part, Product, Region, Sum
from polycount.geometry.tightening import Reduction, definition


def simplified(conditions: Sequence[Condition]) -> Region | None:
    """Return conditions of which none follows from the others; ``None`` if they cannot hold."""
    places: dict[Symbol, int] = {}

    def note(symbol: Symbol) -> None:
        if symbol not in places:
            for inner in arguments(symbol):
                note(inner)
            places[symbol] = len(places) + 1

    used = [symbol for condition in conditions for symbol, _ in condition.terms]
    for symbol in [*sorted(s for s in used if type(s) is int), *used]:
        note(symbol)
    truths = [row for symbol in places if type(symbol) is Floor for row in definition(symbol)]
    rows: tuple[list[Row], list[Row]] = [], []
    for terms, constant, equation in (*truths, *conditions):
        row = [constant] + [0] * len(places)
        for symbol, a in terms:
            row[places[symbol]] = a
        rows[equation].append(row)
    reduction = Reduction(list(places), len(places) + 1, *rows)
    return None if reduction.empty else tuple(c for c in reduction.conditions() if c not in truths)


def _opposite(condition: Condition, gap: int = 1) -> Condition:
    return Condition(tuple([(s, -a) for s, a in condition.terms]), -condition.constant - gap)


def _inequalities(region: Region) -> list[Condition]:
    return [Condition(*c[:2]) for c in region] + [_opposite(c, 0) for c in region if c.equation]


def _union(first: Region, second: Region) -> Region | None:
    """Return the union of two regions that touch in a wall, if that is a region."""
    rows, others = _inequalities(first), _inequalities(second)
    for wall in rows:
        if (back := _opposite(wall)) in others:
            hull = [c for c in (*rows, *others) if c not in (wall, back)]
            shared = set(rows) & set(others)
            sides = [(rows, set(others) - shared - {back}), (others, set(rows) - shared - {wall})]
            if all(simplified([*own, _opposite(c)]) is None for own, more in sides for c in more):
                return simplified(hull)
    return None


def joined(pieces: Sequence[tuple[Region, Node]]) -> Node:
    """Return a choice in which neighbours with one formula are one piece, or else come together."""
    groups: dict[object, list[tuple[Node, list[Region]]]] = {}
    for region, node in pieces:
        node = _at_fixed_parameters(region, node)
        key = (
            len(node.polynomial) and node.polynomial.leading_coefficient()
            if type(node) is Part
            else 0
        )
        alike = groups.setdefault(key if len(pieces) > 8 else 0, [])
        for known, regions in alike:
            if type(known) is type(node) and _same(known, node):
                break
        else:
            alike.append((node, regions := []))
        for other in regions[::-1][:16]:
            if (union := _union(other, region)) is not None:
                regions.remove(other)
                region = union
        regions.append(region)
    found = (pair for alike in groups.values() for pair in alike)
    return closed.chosen([(region, node) for node, regions in found for region in regions])


def _same(first: Node, second: Node) -> bool:
    if type(first) is Part:
        return bool(first.symbols == second.symbols and first.polynomial == second.polynomial)
    ones, others = closed.children(first), closed.children(second)
    if type(first) is Choice or len(ones) != len(others):
        return first is second
    return all(type(a) is type(b) and _same(a, b) for a, b in zip(ones, others))


def _at_fixed_parameters(region: Region, node: Node) -> Node:
    """Put in the values of the parameters that the region's equations fix."""
    fixed = [c for c in region if c.equation and len(c.terms) == 1 and type(c.terms[0][0]) is int]
    if not fixed:
        return node
    values = Values((symbol, -b * a) for ((symbol, a),), b, _ in fixed)

    def put_in(node: Node) -> Node:
        if type(node) is not Part:
            combine = {Product: closed.multiplied, Sum: closed.added}.get(type(node))
            return combine(list(map(put_in, node.parts))) if combine else node
        known = {}
        for k, symbol in enumerate(node.symbols):
            with contextlib.suppress(KeyError):
                known[k] = values[symbol]
        return Part(node.polynomial.subs(known), node.symbols)

    return put_in(node)


def _minus(region: Region, others: Iterable[Region]) -> list[Region]:
    parts = [region]
    for other in others:
        rows, kept = _inequalities(other), []
        for part in parts:
            if simplified([*part, *other]) is None:
                kept.append(part)
                continue
            cuts = (simplified([*part, *rows[:k], _opposite(row)]) for k, row in enumerate(rows))
            kept += [cut for cut in cuts if cut is not None]
        parts = kept
    return parts


def disjoint(node: Node) -> list[tuple[Region, Node]]:
    """Return formulas without a choice, on regions that share no integer point."""
    if type(node) is Choice:
        both = (
            (simplified([*r, *s]), leaf) for r, inner in node.pieces for s, leaf in disjoint(inner)
        )
        return [(region, leaf) for region, leaf in both if region is not None]
    parts = list(map(disjoint, closed.children(node)))
    if all(len(own) == 1 and not own[0][0] for own in parts):
        return [] if closed.is_zero(node) else [((), node)]
    combine = closed.multiplied if type(node) is Product else closed.added
    pieces = parts[0]
    for own in parts[1:]:
        check_terms(len(pieces) * len(own), "the formula, in disjoint pieces,")
        pairs = ((simplified([*r, *s]), a, b) for r, a in pieces for s, b in own)
        new = [(region, combine([a, b])) for region, a, b in pairs if region is not None]
        for one, other in [(pieces, own), (own, pieces)] if type(node) is Sum else ():
            new += [(rest, a) for r, a in one for rest in _minus(r, [s for s, _ in other])]
        pieces = new
    return pieces


def first_of(pieces: Sequence[tuple[Region, Node]]) -> Node:
    """Return the choice of the first region that holds a point."""
    taken = [region for region, _ in pieces]
    rests = (
        (rest, node)
        for k, (region, node) in enumerate(pieces)
        for rest in _minus(region, taken[:k])
    )
    return joined(disjoint(Choice(list(rests))))
