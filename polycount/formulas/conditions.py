"""The conditions of one region: without needless ones, and with the values that they fix."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from polycount.exact.floors import (
    CLASSES,
    Condition,
    Floor,
    Linear,
    Region,
    Symbol,
    Values,
    arguments,
    definition,
)
from polycount.exact.numbers import Row, Rows, Vector
from polycount.formulas.substitution import Substitution
from polycount.geometry.reduction import reduced
from polycount.geometry.tightening import Extent, extents
from polycount.kernel import formulas, tried

_MOST_FLOORS = 60  # Past that, bounding them costs more than the formula did.
_LARGEST_BOX = 500

_Settled: TypeAlias = tuple[Region, Sequence[Linear]]


def columns(forms: Iterable[Condition | Linear]) -> list[Symbol]:
    """List the symbols in some forms: the parameters first, and a floor after those in it."""
    given, found = [symbol for form in forms for symbol, _ in form[0]], dict[Symbol, None]()

    def note(symbol: Symbol) -> None:
        for inner in arguments(symbol):
            if inner not in found:
                note(inner)
        found[symbol] = None

    found.update(dict.fromkeys(sorted([symbol for symbol in given if type(symbol) is int])))
    for symbol in given:
        if symbol not in found:
            note(symbol)
    return list(found)


def has_floors(region: Region) -> bool:
    """Return whether conditions hold other symbols than parameters."""
    return bool({type(symbol) for condition in region for symbol, _ in condition.terms} - {int})


def _rows(forms: Iterable[Condition | Linear], symbols: Sequence[Symbol]) -> list[Row]:
    places, rows = dict(zip(symbols, itertools.count(1))), list[Row]()
    for form in forms:
        row = [form[1]] + [0] * len(symbols)
        for symbol, a in form[0]:
            row[places[symbol]] = a
        rows.append(row)
    return rows


def as_rows(region: Sequence[Condition], symbols: Sequence[Symbol]) -> tuple[list[Row], list[Row]]:
    """Return the inequalities, with those that define the floors, and the equations."""
    found: tuple[list[Row], list[Row]] = [], []
    conditions = (*_definitions(symbols), *region)
    for condition, row in zip(conditions, _rows(conditions, symbols)):
        found[condition.equation].append(row)
    return found


def _definitions(symbols: Iterable[Symbol]) -> list[Condition]:
    return [row for symbol in symbols if type(symbol) is Floor for row in definition(symbol)]


def opposite(condition: Condition, gap: int = 1) -> Condition:
    """Return the condition that the form is at most minus the gap."""
    return Condition(tuple([(s, -a) for s, a in condition.terms]), -condition.constant - gap)


def negations(condition: Condition) -> list[Condition]:
    """Return the ways for a condition to fail, which exclude each other."""
    if not condition.equation:
        return [opposite(condition)]
    floor, *_, remainder = condition.sides() if condition.terms else (None, 0)
    if floor is None or not 0 <= remainder < floor.modulus:
        return [opposite(condition), Condition(condition.terms, condition.constant - 1)]
    # z mod m != r is (z - r) mod m >= 1.
    moved = floor._replace(constant=floor.constant - remainder)
    return [Condition((*moved.terms, (moved, -moved.modulus)), moved.constant - 1)]


def inequalities(region: Region) -> list[Condition]:
    """Write each equation as two inequalities."""
    return [Condition(*c[:2]) for c in region] + [opposite(c, 0) for c in region if c.equation]


def of_rows(symbols: Sequence[Symbol], rows: Rows, equations: Rows = ()) -> Region | None:
    """Return rows in some symbols as conditions; ``None`` if they cannot hold."""
    found: Region | None = tried(formulas.of_rows, CLASSES, symbols, rows, equations)
    if found is not NotImplemented:
        return found
    if (own := reduced(symbols, len(symbols) + 1, rows, equations)) is None:
        return None
    truths = _definitions(symbols)
    kept = (Condition.of_row(symbols, row) for row in own.rows)
    return (*own.equations, *(condition for condition in kept if condition not in truths))


def simplified(conditions: Sequence[Condition]) -> Region | None:
    """Return conditions of which none follows from the others; ``None`` if they cannot hold."""
    found: Region | None = tried(formulas.simplified, CLASSES, conditions)
    if found is not NotImplemented:
        return found
    symbols = columns(conditions)
    return of_rows(symbols, *as_rows(conditions, symbols))


def _ranges(region: Region, forms: Sequence[Linear]) -> list[Extent] | None:
    """Bound some linear forms on a region; ``None`` if it is seen to be empty."""
    symbols = columns([*region, *forms])
    rows, _ = as_rows(inequalities(region), symbols)
    return extents(rows, _rows(forms, symbols), len(symbols) + 1)


def few_points(region: Region, count: int) -> list[Vector] | None:
    """List the points of a region in order; ``None`` unless it lies in a small box."""
    found: list[Vector] | None = tried(formulas.few_points, CLASSES, region, count, _LARGEST_BOX)
    if found is not NotImplemented:
        return found
    if (ranges := _ranges(region, [(((k, 1),), 0) for k in range(count)])) is None:
        return []
    sides = [range(low, high + 1) for low, high in ranges if low is not None and high is not None]
    if len(sides) < count:
        return None
    if not all(sides):
        return []
    if math.prod(side.stop - side.start for side in sides) > _LARGEST_BOX:
        return None
    return [x for x in itertools.product(*sides) if Values(enumerate(x)).meet(region)]


def _fixed(region: Region, images: Sequence[Linear]) -> dict[Symbol, Linear] | None:
    """Find the symbols that have one value on a region; ``None`` if that is empty."""
    single = (c for c in region if c.equation and len(c.terms) == 1 and abs(c.terms[0][1]) == 1)
    fixed: dict[Symbol, Linear] = {c.terms[0][0]: ((), -c.constant * c.terms[0][1]) for c in single}
    symbols = dict.fromkeys(symbol for terms, _ in images for symbol, _ in terms)
    floors = [symbol for symbol in symbols if type(symbol) is Floor and symbol.modulus > 1]
    if len(region) < 2 or not 0 < len(floors) <= _MOST_FLOORS:
        return fixed
    if (ranges := _ranges(region, [floor[:2] for floor in floors])) is None:
        return None
    for floor, (low, high) in zip(floors, ranges):
        if low is not None and high is not None and low // floor.modulus == high // floor.modulus:
            fixed[floor] = (), low // floor.modulus
    return fixed


def _is_affected(region: Region, fixed: dict[Symbol, Linear]) -> bool:
    return any(
        type(symbol) is not int or (symbol in fixed and len(condition.terms) > 1)
        for condition in region
        for symbol, _ in condition.terms
    )


def _with_values(region: Region, fixed: dict[Symbol, Linear]) -> Region | None:
    if (rows := Substitution(fixed).region((*region, *_definitions(fixed)))) is None:
        return None
    equations = [Condition(((s, 1),), -v, True) for s, (_, v) in fixed.items() if type(s) is int]
    return simplified([*rows, *equations])


def settled(region: Region, symbols: Sequence[Symbol]) -> _Settled | None:
    """
    Put the values that a region fixes into it; ``None`` if it turns out empty.

    Also return what that makes of some symbols, or nothing if they all stay.
    """
    found: _Settled | None = tried(formulas.settled, CLASSES, region, symbols, _MOST_FLOORS)
    if found is not NotImplemented:
        return found
    units: tuple[Linear, ...] = tuple((((symbol, 1),), 0) for symbol in symbols)
    images = units
    for _ in range(3):
        if (fixed := _fixed(region, images)) is None:
            return None
        if not fixed:
            break
        new_region = _with_values(region, fixed) if _is_affected(region, fixed) else region
        if new_region is None:
            return None
        new_images = tuple(itertools.starmap(Substitution(fixed).linear, images))
        if (new_region, new_images) == (region, images):
            break
        region, images = new_region, new_images
    return region, () if images == units else images
