"""The regions of a choice: joined where they can be, or cut apart."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterable, Sequence

from polycount.exact.floors import Region
from polycount.exact.numbers import check_terms
from polycount.formulas import closed
from polycount.formulas.closed import Choice, Node, Part, Product, Sum
from polycount.formulas.conditions import inequalities, negations, opposite, settled, simplified
from polycount.formulas.substitution import Substitution, without_squared_halves

# Past this size, shortening costs more than the formula did, and leaves it long all the same.
_FEW_PIECES = 16
_FEW_TERMS = 3
_MANY_REPEATS = 4  # Of conditions that all pieces share; they are then stated once.


def _union(first: Region, second: Region) -> Region | None:
    """Return the union of two regions that touch in a wall, if that is a region."""
    rows, others = inequalities(first), inequalities(second)
    for wall in rows:
        if (back := opposite(wall)) in others:
            hull = [c for c in (*rows, *others) if c not in (wall, back)]
            shared = set(rows) & set(others)
            sides = [(rows, set(others) - shared - {back}), (others, set(rows) - shared - {wall})]
            if all(simplified([*own, opposite(c)]) is None for own, more in sides for c in more):
                return simplified(hull)
    return None


def joined(pieces: Sequence[tuple[Region, Node]]) -> Node:
    """Return a choice in which neighbours with one formula are one piece, or else come together."""
    if len(pieces) < 2:
        return closed.chosen(pieces)
    groups: dict[object, list[tuple[Node, list[Region]]]] = {}
    # Thin pieces come last, as a thick neighbour's formula may hold on them too.
    for region, node in sorted(pieces, key=lambda piece: sum([c.equation for c in piece[0]])):
        many = len(pieces) > _FEW_PIECES and type(node) is Part and len(node.polynomial)
        alike = groups.setdefault(many and node.polynomial.leading_coefficient(), [])
        for known, own in alike:
            same = are_alike(known, node)
            if (same or _agree(known, own, node, region)) and _joins(own, region, same):
                break
        else:
            alike.append((node, [region]))
    kept = [(r, node) for alike in groups.values() for node, own in alike for r in own]
    kept = [piece for piece in kept if not closed.is_zero(piece[1])]
    shared = [c for c in kept[0][0] if all(c in region for region, _ in kept)] if kept else []
    if len(shared) * (len(kept) - 1) < _MANY_REPEATS:
        return closed.chosen(kept)
    rests = [(tuple(c for c in region if c not in shared), node) for region, node in kept]
    return Choice([(tuple(shared), Choice(rests))])


def _joins(regions: list[Region], region: Region, anyway: bool) -> bool:
    """Add a region to others, if it makes one with some of them or ``anyway``."""
    count = len(regions)
    for other in regions[::-1][:_FEW_PIECES]:
        if (union := _union(other, region)) is not None:
            regions.remove(other)
            region = union
    if added := anyway or len(regions) < count:
        regions.append(region)
    return added


def _on_walls(polynomial: Part, region: Region) -> Part:
    """Return a polynomial's remainder by the equations of a region."""
    walls = [closed.linear(*c[:2]) for c in region if c.equation]
    (own, *equations), symbols = closed.in_one_ring([polynomial, *walls])
    return Part(functools.reduce(operator.mod, equations, own), symbols)


def _agree(known: Node, where: Sequence[Region], node: Node, region: Region) -> bool:
    """Return whether a thin region lies beside some others, and their polynomial holds on it."""
    walls = tuple([c for c in region if c.equation and c not in where[0]])
    beside = {opposite(c) for c in inequalities(walls)}
    if not walls or all(beside.isdisjoint(inequalities(other)) for other in where):
        return False
    if not (first := closed.expanded(known)) or not (second := closed.expanded(node)):
        return False
    (one, other), symbols = closed.in_one_ring([first, second])
    return not _on_walls(Part(one - other, symbols), walls).polynomial


def are_alike(first: Node, second: Node) -> bool:
    """Return whether two formulas have the same terms. If not, they may still be equal."""
    if type(first) is not type(second):
        return False
    if type(first) is Part:
        if len(first.polynomial) != len(second.polynomial):
            return False
        (one, other), _ = closed.in_one_ring([first, second])
        return bool(one == other)
    ones, others = closed.children(first), closed.children(second)
    if type(first) is Choice or len(ones) != len(others):
        return first is second
    return all(map(are_alike, ones, others))


def settled_pieces(pieces: Iterable[tuple[Region, Node]]) -> list[tuple[Region, Node]]:
    """Put in the symbols that have one value on each region, and drop those that turn out empty."""
    kept = []
    for region, node in pieces:
        equations = [c for c in region if c.equation]
        if equations or (len(region) > 1 and closed.may_have_floors(node)):
            symbols = closed.symbols_in(node)
            if (found := settled(region, symbols)) is None:
                continue
            region, images = found
            if images:
                node = Substitution(dict(zip(symbols, images))).formula(node)
        if type(node) is Part and equations and len(node.polynomial) > _FEW_TERMS:
            node = min(node, _on_walls(node, region), key=closed.size)
        kept.append((region, without_squared_halves(node)))
    return kept


def minus(region: Region, others: Iterable[Region]) -> list[Region]:
    """Return disjoint regions that make up one without some others."""
    parts = [region]
    for other in others:
        kept = []
        for part in parts:
            if simplified([*part, *other]) is None:
                kept.append(part)
                continue
            new = [condition for condition in other if condition not in part]
            for k, condition in enumerate(new):
                cuts = (simplified([*part, *new[:k], way]) for way in negations(condition))
                kept += [cut for cut in cuts if cut is not None]
        parts = kept
    return parts


def cases(node: Node) -> int:
    """Bound the ways in which a formula's conditions can fall."""
    inner = list(map(cases, closed.children(node)))
    return 1 + sum(inner) if type(node) is Choice else math.prod(inner)


def disjoint(node: Node) -> list[tuple[Region, Node]]:
    """Return formulas without a choice, on regions that share no integer point."""
    if type(node) is Choice:
        both = (
            (simplified([*r, *s]), leaf) for r, inner in node.pieces for s, leaf in disjoint(inner)
        )
        return [(region, leaf) for region, leaf in both if region is not None]
    parts = list(map(disjoint, closed.children(node)))
    if type(node) is Sum and not (parts := list(filter(None, parts))):
        return []
    if not parts:
        return [] if closed.is_zero(node) else [((), node)]
    if all(len(own) == 1 and not own[0][0] for own in parts):
        return [((), type(node)([own[0][1] for own in parts]))]
    combine = closed.multiplied if type(node) is Product else closed.added
    pieces = parts[0]
    for own in parts[1:]:
        check_terms(len(pieces) * len(own), "the formula, in disjoint pieces,")
        pairs = ((simplified([*r, *s]), a, b) for r, a in pieces for s, b in own)
        new = [(region, combine([a, b])) for region, a, b in pairs if region is not None]
        for one, other in [(pieces, own), (own, pieces)] if type(node) is Sum else ():
            new += [(rest, a) for r, a in one for rest in minus(r, [s for s, _ in other])]
        pieces = new
    return pieces


def first_of(pieces: Sequence[tuple[Region, Node]]) -> Node:
    """Return the choice of the first region that holds a point."""
    taken = [region for region, _ in pieces]
    rests = (
        (rest, node) for k, (region, node) in enumerate(pieces) for rest in minus(region, taken[:k])
    )
    return joined(settled_pieces(disjoint(Choice(list(rests)))))
