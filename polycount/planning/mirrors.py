"""
Signs as a symmetry. If a polytope is its own mirror image in some variables, one orthant is enough.

A bound on a sum of k absolute values is 2^k rows, and in that orthant it is one.
"""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from polycount.exact.numbers import Row, Rows, Vector, added, dot, primitive
from polycount.exact.series import times_binomial
from polycount.geometry.hull import Hull
from polycount.geometry.shape import Shape
from polycount.geometry.system import Constraints
from polycount.routes.questions import Count, Measure, Volume
from polycount.runs.work import (
    Attempt,
    Guess,
    Method,
    NotApplicable,
    Rivals,
    Role,
    Wait,
    Work,
)

_FEWEST = 3  # Variables with a mirror.
_MOST_SHIFTS = 2000
_PER_ENTRY, _PER_COUNT = 100, 1e6  # Operations.


class _Orthant(NamedTuple):
    """The part of a polytope in which the ``mirrored`` variables are at their centres or above."""

    shape: Shape
    mirrored: Sequence[int]


def _mirrored(columns: Sequence[Row], candidates: Sequence[int]) -> list[int]:
    """Return the columns whose negation leaves the set of rows as it is."""
    given = set(zip(*columns))

    def mirrors_one_row(k: int) -> bool:
        place = columns[k].index(max(columns[k]))
        row = [column[place] for column in columns]
        row[k] = -row[k]
        return tuple(row) in given

    if len(candidates := list(filter(mirrors_one_row, candidates))) < _FEWEST:
        raise NotApplicable
    # Each row is read as the digits of one number.
    base, codes = 2 * max(max(max(own), -min(own)) for own in columns) + 1, [0] * len(columns[0])
    for column in reversed(columns):
        codes = [code * base + digit for code, digit in zip(codes, column)]
    rows, found = set(codes), []
    for k in candidates:
        twice = 2 * base**k
        if rows.issuperset(code - twice * digit for code, digit in zip(codes, columns[k])):
            found.append(k)
    if len(found) < _FEWEST:
        raise NotApplicable
    return found


def _of_rows(given: Constraints) -> Work[_Orthant]:
    """Move the centres to 0. In the orthant, a row that rises with a variable is redundant."""
    n, rows = given.variables, given.inequalities
    if len(rows) < max(2 * n + 4, 1 << _FEWEST) or given.nonnegative:
        raise NotApplicable
    yield Wait(_PER_ENTRY * len(rows) * n / 4)
    columns: list[Row] = list(zip(*rows))
    tied = {k for row in given.equations for k, a in enumerate(row) if a}
    balanced = [k for k in range(1, n + 1) if not sum(columns[k]) and k not in tied]
    if len(balanced) < _FEWEST:
        raise NotApplicable
    yield Wait(_PER_ENTRY * len(rows) * n * len(balanced) / 4)
    for k in balanced:
        square = sum(map(operator.mul, columns[k], columns[k]))
        if square and (centre := -sum(map(operator.mul, columns[k], columns[0])) // square):
            columns[0] = added(columns[0], columns[k], centre)
    mirrored = _mirrored(columns, [k for k in balanced if any(columns[k])])
    highest = map(max, *(columns[k] for k in mirrored))
    kept = [row for row, slope in zip(zip(*columns), highest) if slope <= 0]
    signs = [tuple(int(j == k) for j in range(n + 1)) for k in mirrored]
    return _Orthant(Shape(n, Constraints(n, [*kept, *signs], given.equations)), mirrored)


def _of_points(points: Rows) -> Work[_Orthant]:
    """The orthant's corners are the points, with 0 for each negative mirrored coordinate."""
    columns: list[Row] = list(zip(*points))
    balanced = [k for k, column in enumerate(columns) if not sum(column) and any(column)]
    if len(balanced) < _FEWEST:
        raise NotApplicable
    yield Wait(_PER_ENTRY * len(points) * len(columns) * len(balanced) / 4)
    mirrored = _mirrored(columns, balanced)
    for k in mirrored:
        columns[k] = [max(0, v) for v in columns[k]]
    corners = sorted(set(map(primitive, zip(*columns))))
    return _Orthant(Shape(len(columns) - 1, Hull(corners)), mirrored)


def _orthant(shape: Shape) -> Work[_Orthant]:
    if shape.variables < _FEWEST or (shape.given and not shape.corners):
        raise NotApplicable
    found = yield from (_of_points(shape.corners) if shape.given else _of_rows(shape.constraints))
    if not found.shape.given:  # Only the whole can say in which direction it has no end.
        body = yield from found.shape.presolving()
        if body and not body.bounded:
            raise NotApplicable
    return found


def _volume(question: Volume) -> Work[Measure]:
    shape, mirrored = yield from _orthant(question.shape)
    value, dimension = yield from Volume(shape).asked(without="mirrors")
    if dimension < shape.variables:  # Then some of the orthants may coincide.
        raise NotApplicable
    return Measure(value * 2 ** len(mirrored), dimension)


def _with_bits(rows: Constraints, mirrored: Sequence[int]) -> Work[int]:
    """A size above 0 has two signs, and as many ways to be a sum u + b with b at most 1."""
    n, extra = rows.variables, len(mirrored)
    units = [tuple(int(j == k) for j in range(n + extra + 1)) for k in range(n + extra + 1)]
    inequalities, equations = (
        [(*row, *(row[k] for k in mirrored)) for row in part]
        for part in (rows.inequalities, rows.equations)
    )
    inequalities += [units[k] for k in mirrored]
    for bit in units[n + 1 :]:
        inequalities += [bit, added(units[0], bit, -1)]
    shape = Shape(n + extra, Constraints(n + extra, inequalities, equations))
    return (yield from Count(shape).asked(without="mirrors"))


def _by_shifts(rows: Constraints, mirrored: Sequence[int]) -> Work[int]:
    """Those bits only shift the right side, and equal columns shift it equally."""
    n, both = rows.variables, [*rows.inequalities, *rows.equations]
    kinds = Counter(tuple(row[k] for row in both) for k in mirrored)
    if (number := math.prod(many + 1 for many in kinds.values())) > _MOST_SHIFTS:
        raise NotApplicable
    yield Guess(number, "counts in one orthant", _PER_COUNT)
    shifts: dict[Vector, int] = {tuple(row[0] for row in both): 1}
    for column, many in kinds.items():
        shifts = times_binomial(shifts, column, 1, many, many)
    signs = [tuple(int(j == k) for j in range(n + 1)) for k in mirrored]
    total, middle = 0, len(rows.inequalities)
    for later, (constants, ways) in reversed(list(enumerate(shifts.items()))):
        moved = [(b, *row[1:]) for b, row in zip(constants, both)]
        own = Shape(n, Constraints(n, [*moved[:middle], *signs], moved[middle:]))
        total += ways * (yield from Count(own).asked(later, without="mirrors"))
    return total


def _count(question: Count) -> Attempt[int]:
    shape, mirrored = yield from _orthant(question.shape)
    rows = yield from shape.constraining()
    falling = [row for row in rows.inequalities if not _is_sign(row, mirrored)]
    rows = Constraints(rows.variables, falling, rows.equations)
    return Rivals([_with_bits(rows, mirrored), _by_shifts(rows, mirrored)])


def _is_sign(row: Row, mirrored: Sequence[int]) -> bool:
    return dot(row, row) == 1 and any(row[k] == 1 for k in mirrored)


MIRRORS = Method("mirrors", Role.REDUCTION, Count.by(_count), Volume.by(_volume))
