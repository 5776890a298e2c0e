"""Large upper bounds on many variables that are alike, by inclusion and exclusion."""

from __future__ import annotations

import math
from collections import Counter

from polycount.exact.numbers import Vector, added, negated
from polycount.exact.series import times_binomial
from polycount.geometry.shape import Shape
from polycount.geometry.sparse import Sparse, propagated
from polycount.geometry.system import Constraints
from polycount.routes.questions import Count
from polycount.runs.work import Guess, Method, NotApplicable, Role, Work

_MOST_ROWS, _MOST_TERMS = 3, 100_000
_LEAST_BOUND = 100  # Smaller ones suit dynamic programming.
_OPERATIONS_PER_COUNT = 1e6


def _positive(problem: Sparse) -> tuple[list[Vector], Vector, Vector] | None:
    """Count variables from their other end so that no slope is negative; give columns and ends."""
    rows = [dict(zip(row[0], row[1])) for row in problem.rows]
    columns, moved = [], (0,) * len(rows)
    for k, size in enumerate(problem.sizes):
        column = tuple(row.get(k, 0) for row in rows)
        if max(column) <= 0:
            column = negated(column)
            moved = added(moved, column, size)
        if min(column) < 0 or (size and not any(column)):
            return None
        columns.append(column)
    _, _, lows, highs = zip(*problem.rows)
    return columns, added(lows, moved), added(highs, moved)


def _count(question: Count) -> Work[int]:
    """
    Add up counts without upper bounds, which have far fewer vertices.

    Passing a bound only shifts the right side, and equal variables shift it equally.
    """
    shape = question.shape
    problem = shape.known_constraints and propagated(shape)
    if not (problem and 0 < len(problem.rows) <= _MOST_ROWS):
        raise NotApplicable
    # If most variables differ, there are as many terms as the polytope has vertices.
    if max(problem.sizes) < _LEAST_BOUND or 2 * len(set(problem.sizes)) > len(problem.sizes):
        raise NotApplicable
    if 2 * len(set(problem.rows[0][1])) > len(problem.sizes):
        raise NotApplicable
    if (found := _positive(problem)) is None:
        raise NotApplicable
    columns, lows, highs = found
    free = [(column, size) for column, size in zip(columns, problem.sizes) if size]
    kinds = [
        (step, n, min(n, *(high // a for high, a in zip(highs, step) if a)))
        for (column, size), n in Counter(free).items()
        for step in [tuple(a * (size + 1) for a in column)]
    ]
    if not 1 < (number := math.prod(most + 1 for *_, most in kinds)) <= _MOST_TERMS:
        raise NotApplicable
    yield Guess(number, "counts without bounds", _OPERATIONS_PER_COUNT)
    terms: dict[Vector, int] = {(0,) * len(highs): 1}
    for step, n, most in kinds:
        terms = times_binomial(terms, step, -1, n, most)
    total, rows = 0, list(zip(*(column for column, _ in free)))
    for later, (shift, sign) in reversed(list(enumerate(terms.items()))):
        if sign and all(s <= high for s, high in zip(shift, highs)):
            below = [(high - s, *negated(a)) for high, s, a in zip(highs, shift, rows)]
            above = [(s - low, *a) for low, s, a in zip(lows, shift, rows)]
            own = Shape(len(free), Constraints(len(free), below + above, [], nonnegative=True))
            total += sign * (yield from Count(own).asked(later, without="bounds"))
    return total


BOUNDS = Method("bounds", Role.REDUCTION, Count.by(_count))
