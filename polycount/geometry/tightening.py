"""Rows ``[b, a]`` without those that integer points cannot violate, and ranges under them."""

from __future__ import annotations

from typing import TypeAlias

from polycount.exact import lattice
from polycount.exact.numbers import Row, Rows, dot, negated
from polycount.exact.tableau import Tableau
from polycount.geometry.presolve import feasible_tableau
from polycount.geometry.system import System
from polycount.kernel import formulas, tried

Extent: TypeAlias = tuple[int | None, int | None]


def row_gap(row: Row, other: Row, column: int) -> Row:
    """Return a multiple of what ``other`` is where ``row`` is 0, without one variable."""
    a, b = abs(row[column]), other[column] if row[column] > 0 else -other[column]
    return [a * w - b * v for v, w in zip(row, other)]


def tightened(rows: Rows, width: int) -> tuple[list[Row], list[int]] | None:
    """
    Round rows inwards, and drop those that integer points cannot violate; ``None`` if none is left.

    Also name rows that are 0 at all integer points. If there are any, nothing was dropped.
    """
    found: tuple[list[Row], list[int]] | None = tried(formulas.tightened, rows, width)
    if found is not NotImplemented:
        return found

    def impossible(*rows: Row) -> bool:
        return feasible_tableau(System(width - 1, rows)) is None

    if (tidied := System(width - 1, rows).tidied(rounding=True)) is None:
        return None
    kept = list(tidied[0].rows)
    if tidied[1]:
        return kept, list(map(kept.index, tidied[1]))
    if impossible(*kept):
        return None
    equations = [i for i, (b, *a) in enumerate(kept) if impossible(*kept, (b - 1, *a))]
    if not equations and any(abs(a) > 1 for row in kept for a in row[1:]):
        if (fixed := _fixed_coordinates(kept, width)) is None:
            return None
        equations = list(range(len(kept), len(kept := kept + fixed)))
    for i in reversed(range(0 if equations else len(kept))):
        if impossible(*kept[:i], *kept[i + 1 :], (-1 - kept[i][0], *negated(kept[i][1:]))):
            del kept[i]
    return kept, equations


def extents(rows: Rows, forms: Rows, width: int) -> list[Extent] | None:
    """Return the real range of each form, rounded inwards; ``None`` if the rows have no point."""
    found: list[Extent] | None = tried(formulas.extents, rows, forms, width)
    if found is not NotImplemented:
        return found
    lines = System(width - 1, rows).lines()
    bounded = [form for form in forms if not any(dot(form[1:], line) for line in lines)]
    # With the forms as rows of the system, its projection keeps their values.
    system = System(width - 1, [*rows, *bounded]).projected()
    start = Tableau.of(system.rows[: len(rows)], system.dimension, passive=system.rows[len(rows) :])
    assert start is not None
    tableau, stuck = start.feasible()
    if stuck is not None:
        return None

    def end(row: Row, sign: int) -> int | None:
        best, ray = tableau.maximize([sign * v for v in row])
        return sign * (best.rows[-1][-1] // best.index) if ray is None else None

    known = {
        tuple(form): (end(row, -1), end(row, 1)) for form, row in zip(bounded, tableau.passive)
    }
    return [known.get(tuple(form), (None, None)) for form in forms]


def _fixed_coordinates(rows: Rows, width: int) -> list[Row] | None:
    """Round each coordinate's range inwards, a few times over; return equations, or ``None``."""
    units, cut = lattice.identity(width)[1:], list(rows)
    for _ in range(3):
        if (found := extents(cut, units, width)) is None:
            return None
        fixed: list[Row] = []
        for (_, *unit), (low, high) in zip(units, found):
            cut += [] if high is None else [(high, *negated(unit))]
            cut += [] if low is None else [(-low, *unit)]
            if low is not None and high is not None and low >= high:
                if low > high:
                    return None
                fixed.append((high, *negated(unit)))
        if fixed:
            return fixed
    return []
