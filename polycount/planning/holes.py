"""Polytopes with holes, which are hyperplanes that ``!=`` leaves out, by questions without any."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from polycount.exact import lattice
from polycount.exact.numbers import Rational, Row, Rows, Vector, cleared, oriented, primitive
from polycount.formulas.factors import ONE, Factor, Totals, multiplied, summed
from polycount.formulas.weights import Polynomial
from polycount.geometry.shape import Shape
from polycount.planning import supports
from polycount.routes.questions import (
    Count,
    Draws,
    DrawsWithHoles,
    Listing,
    Points,
    PointsWithHoles,
    Sum,
    Weighted,
    WithHoles,
)
from polycount.runs.jobs import Room, Steps
from polycount.runs.work import Guess, Last, Method, Role, Wait, Work, result_of_steps

_PER_QUESTION = 1e6  # Operations.
_MOST_TRIES = 500  # For each draw by rejection.
_TRIES_AT_ONCE = 1 << 16
_LONGEST_RUN = 1 << 17  # Of points in holes, that a listing walks through.

_Flat = tuple[Vector, ...]


def _met(flat: _Flat, hole: Row) -> _Flat | None:
    """Return the reduced equations of an intersection, constants last; ``None`` if it is empty."""
    echelon, _, rank = lattice.to_flint([*flat, (*hole[1:], hole[0])], len(hole)).rref()
    rows = lattice.to_rows(echelon)[:rank]
    if rows and not any(rows[-1][:-1]):
        return None
    return tuple(oriented(primitive(row)) for row in rows)


def _flats(holes: Rows) -> Steps[dict[_Flat, int]]:
    """Return the intersections of the holes, each with its value of Möbius's function."""
    signs = Counter[_Flat]({(): 1})
    for hole in holes:
        for flat, sign in list(signs.items()):
            if sign and (smaller := _met(flat, hole)) is not None:
                signs[smaller] -= sign
            yield Room(100 * len(signs) * len(hole))
    return {flat: sign for flat, sign in signs.items() if sign}


def _without_holes(
    shape: Shape, factors: Sequence[Factor], weight: Polynomial | None = None, later: int = 0
) -> Work[Totals]:
    if any(factor != ONE for factor in factors):
        return (yield from Weighted(shape, factors, weight).asked(later))
    plain = Count(shape) if weight is None else Sum(shape, weight)
    total = yield from plain.asked(later)
    return {0: total} if total else {}


def _by_flats(question: WithHoles) -> Work[Totals]:
    """Include and exclude the intersections of holes, which suits variables with many values."""
    holes, n = question.holes, question.shape.variables
    number = min(2 ** min(len(holes), 200), math.factorial(min(n, 40)))
    yield Guess(number, "intersections of holes", _PER_QUESTION)
    flats = yield from result_of_steps(_flats(holes), "intersections")
    yield Guess(len(flats), "intersections of holes", _PER_QUESTION)
    rows, parts = (yield from question.shape.constraining()), []
    for later, (flat, sign) in reversed(list(enumerate(flats.items()))):
        equations = [*rows.equations, *((row[-1], *row[:-1]) for row in flat)]
        shape = Shape(n, replace(rows, equations=equations))
        totals = yield from _without_holes(shape, question.factors, question.weight, later)
        parts.append(multiplied({0: sign}, totals))
    return summed(parts)


def _avoiding(holes: Rows, points: Sequence[Vector]) -> list[Vector]:
    sparse = [[(k, a) for k, a in enumerate(hole[1:]) if a] for hole in holes]
    kept = list(points)
    for hole, entries in zip(holes, sparse):
        kept = [x for x in kept if hole[0] + sum([a * x[k] for k, a in entries])]
    return kept


def _weight(shape: Shape, holes: Rows, factors: Sequence[Factor]) -> Work[Rational]:
    return (yield from WithHoles(shape, holes, factors).asked()).get(0, 0)


def _by_halving(question: DrawsWithHoles, generator: random.Random) -> Work[list[Vector]]:
    """Halve the range of one variable after another. Draws that go the same way share the work."""
    shape, holes, factors = question.shape, question.holes, question.factors
    ranges = []
    for k in range(shape.variables):
        ranges.append(tuple((yield from supports.range_of(shape, k))))
    found: dict[int, Vector] = {}
    pending = [(shape, ranges, question.total, list(range(question.size)))]
    while pending:
        shape, ranges, total, draws = pending.pop()
        if not (free := [k for k, (low, high) in enumerate(ranges) if low < high]):
            found.update(dict.fromkeys(draws, tuple(low for low, _ in ranges)))
            continue
        k = free[0]
        (low, high), middle = ranges[k], sum(ranges[k]) // 2
        lower = yield from supports.cut(shape, [supports.bound_row(shape, k, middle, -1)])
        upper = yield from supports.cut(shape, [supports.bound_row(shape, k, middle + 1, 1)])
        below = yield from _weight(lower, holes, factors)
        share, whole = cleared([below, total])
        sides = [generator.randrange(whole) >= share for _ in draws]
        halves = (lower, (low, middle), below), (upper, (middle + 1, high), total - below)
        for side, (half, ends, weight) in enumerate(halves):
            if own := [draw for draw, went in zip(draws, sides) if went == side]:
                pending.append((half, [*ranges[:k], ends, *ranges[k + 1 :]], weight, own))
    return [found[draw] for draw in range(question.size)]


def _trimmed(part: Shape, holes: Rows, k: int) -> Work[Shape | None]:
    """Raise a variable's lower bound to its least value off the holes; ``None`` if it has none."""
    ones = [ONE] * part.variables
    if not (yield from _weight(part, holes, ones)):
        return None
    low, high = yield from supports.range_of(part, k)
    while low < high:
        middle = (low + high) // 2
        lower = yield from supports.cut(part, [supports.bound_row(part, k, middle, -1)])
        if (yield from _weight(lower, holes, ones)):
            high = middle
        else:
            low = middle + 1
    return (yield from supports.cut(part, [supports.bound_row(part, k, low, 1)]))


def _after(question: PointsWithHoles, point: Vector) -> Work[list[Shape]]:
    """Return, in order, parts that hold the points after one. Counts show where they begin."""
    shape, parts, fixed = question.shape, list[Shape](), list[Row]()
    for k, value in enumerate(point):
        above = supports.bound_row(shape, k, value + 1, 1)
        parts.append((yield from supports.cut(shape, [*fixed, above])))
        fixed += [supports.bound_row(shape, k, value, sign) for sign in (1, -1)]
    while parts:
        if first := (yield from _trimmed(parts.pop(), question.holes, len(parts))):
            return [first, *reversed(parts)]
    return []


def _filtered(question: PointsWithHoles, listings: list[Work[Listing]]) -> Work[Listing]:
    """Drop the points in holes from some listings, and jump over a long run of those."""
    dropped = 0
    while listings:
        batches, rest = yield from listings[0]
        listings = [rest, *listings[1:]] if rest else listings[1:]
        lists = [batch for batch in batches if isinstance(batch, list) and batch]
        if kept := [own for batch in lists if (own := _avoiding(question.holes, batch))]:
            return Listing(list(kept), _filtered(question, listings))
        dropped += sum(map(len, lists))
        if dropped > _LONGEST_RUN:
            parts = yield from _after(question, lists[-1][-1])
            listings, dropped = [Points(part).asked() for part in parts], 0
    return Listing([])


def _points(question: PointsWithHoles) -> Work[Listing]:
    """With many values to a variable, few points lie in a hole."""
    yield Last()
    return (yield from _filtered(question, [Points(question.shape).asked()]))


def _draws(question: DrawsWithHoles) -> Work[list[Vector]]:
    """Reject the draws that fall in a hole, unless nearly all do. The totals alone decide that."""
    shape, size, generator = question.shape, question.size, random.Random(question.seed)
    whole = yield from _without_holes(shape, question.factors)
    if (tries := int(whole[0] // question.total) + 1) > _MOST_TRIES:
        return (yield from _by_halving(question, generator))
    found: list[Vector] = []
    while len(found) < size:
        number = min(tries * (size - len(found)), _TRIES_AT_ONCE)
        drawn = yield from Draws(
            shape, question.factors, number, generator.getrandbits(128)
        ).asked()
        yield Wait(0)
        found += _avoiding(question.holes, drawn)
    return found[:size]


HOLES = Method(
    "holes",
    Role.REDUCTION,
    WithHoles.by(_by_flats),
    PointsWithHoles.by(_points),
    DrawsWithHoles.by(_draws),
)
