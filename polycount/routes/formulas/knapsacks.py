"""
Variables in fixed intervals under one row, such as coins or dice.

Their series is a polynomial over the product of the ``1 - t^a``. So the count is a sum of shifted
copies of one Ehrhart function, where a sum over vertices would have 2^n terms.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

from flint import fmpq, fmpz_poly

from polycount.exact.floors import Condition, terms_of
from polycount.exact.lattice import identity
from polycount.exact.numbers import Row, negated
from polycount.formulas import closed, intervals, shortening
from polycount.formulas.closed import Node
from polycount.formulas.factors import multiplied
from polycount.formulas.substitution import Substitution
from polycount.formulas.weights import Polynomial
from polycount.geometry.shape import Shape
from polycount.geometry.system import Constraints
from polycount.routes.questions import Dilates, Piecewise
from polycount.runs.work import NotApplicable, Work

_MOST_SHIFTS, _LONGEST_TABLE = 2000, 20_000


class _Knapsack(NamedTuple):
    """``weights . u = side`` with ``0 <= u <= sizes``. The side is a row in the parameters."""

    weights: Row
    sizes: list[int | None]
    side: Row
    conditions: tuple[Condition, ...]


def _recognised(question: Piecewise) -> _Knapsack:
    start, symbols = question.parameters + 1, range(question.parameters)
    ends: dict[tuple[int, bool], int] = {}  # Under a column and a sign s: s x + end >= 0.
    wide, conditions = list[tuple[Row, bool]](), list[Condition]()
    for equation, rows in enumerate((question.rows, question.equations)):
        for row in rows:
            used = [k for k in range(1, len(row)) if row[k]]
            if used and used[-1] < start:
                conditions.append(Condition.of_row(symbols, row, bool(equation)))
            elif len(used) == 1 and not equation:
                key, end = (used[0], row[used[0]] > 0), row[0] // abs(row[used[0]])
                ends[key] = min(end, ends.get(key, end))
            elif wide or not (any(row[1:start]) and all(row[start:])):
                raise NotApplicable
            else:
                wide.append((row, bool(equation)))
    for row, equation in wide:
        for own in [row, negated(row)][: 1 + equation]:
            # Each variable is counted from the end at which it uses up the least.
            columns = range(start, len(own))
            if all((k, own[k] < 0) in ends for k in columns):
                constant = own[0] + sum(abs(own[k]) * ends[k, own[k] < 0] for k in columns)
                sizes = [
                    ends[k, True] + ends[k, False] if (k, own[k] > 0) in ends else None
                    for k in columns
                ]
                weights, slack = [abs(own[k]) for k in columns], int(not equation)
                side = (constant, *own[1:start])
                return _Knapsack(
                    weights + [1] * slack, sizes + [None] * slack, side, tuple(conditions)
                )
    raise NotApplicable


def _table(bounded: list[tuple[int, int]], has_slack: bool) -> Node:
    product = fmpz_poly([1])
    for a, size in bounded:
        product *= fmpz_poly(([1] + [0] * (a - 1)) * (size + 1))
    values = list(map(int, product.coeffs()))
    if not has_slack:
        return closed.chosen(intervals.listed(0, values))
    *values, total = itertools.accumulate(values)
    beyond = (Condition(((0, 1),), -len(values)),), closed.constant(total)
    return closed.chosen([*intervals.listed(0, values), beyond])


def _in_side(knapsack: _Knapsack, weight: Polynomial | None) -> Work[Node]:
    """Return the formula in the right side."""
    weights, sizes, *_ = knapsack
    shifts, bounded = {0: 1}, [(a, size) for a, size in zip(weights, sizes) if size is not None]
    for a, size in bounded:
        if len(shifts) <= _MOST_SHIFTS:
            shifts = multiplied(shifts, {0: 1, a * (size + 1): -1})
    top = sum(a * size for a, size in bounded)
    unbounded = [a for a, size in zip(weights, sizes) if size is None]
    # Each shift takes the terms of a formula without bounds, and those have tables of their own.
    terms_of_shifts = len(shifts) * (len(weights) if max(weights) == 1 else sum(weights))
    if bounded and unbounded in ([], [1]) and top < min(_LONGEST_TABLE, terms_of_shifts):
        return _table(bounded, has_slack=bool(unbounded))
    if len(shifts) > _MOST_SHIFTS:
        raise NotApplicable
    shape = Shape(len(weights), Constraints(len(weights), [], [[-1, *weights]], nonnegative=True))
    free = shortening.as_tree((yield from Dilates(shape, weight).asked()).formula)
    if len(shifts) > 1 and max(weights) == 1:  # A binomial coefficient is shorter in factors.
        below = closed.constant(1 / fmpq(math.factorial(len(weights) - 1)))
        free = closed.multiplied(
            [below, *(closed.linear(((0, 1),), k) for k in range(1, len(weights)))]
        )
    terms = []
    for shift, c in sorted(shifts.items()):
        moved = Substitution({0: (((0, 1),), -shift)}).formula(
            closed.multiplied([closed.constant(c), free])
        )
        terms.append(closed.chosen([((Condition(((0, 1),), -shift),), moved)]))
    return closed.added(terms)


def closed_form(question: Piecewise) -> Work[Node]:
    """Return the count, or for variables from 0 on without bounds, the sum of a weight."""
    knapsack, count = _recognised(question), question.parameters
    if any(size is not None and size < 0 for size in knapsack.sizes):
        return closed.ZERO
    weight = None
    if question.weight is not None:
        signs = {tuple(row) for row in question.rows}
        plain = all(tuple(unit) in signs for unit in identity(question.width)[count + 1 :])
        if (
            not plain
            or len(signs) > len(knapsack.weights)
            or set(knapsack.sizes) != {None}
            or any(any(e[:count]) for e in question.weight)
        ):
            raise NotApplicable
        weight = {(*e[count:], 0)[: len(knapsack.weights)]: c for e, c in question.weight.items()}
    node = yield from _in_side(knapsack, weight)
    side = terms_of(range(count), knapsack.side[1:]), knapsack.side[0]
    return closed.chosen([(knapsack.conditions, Substitution({0: side}).formula(node))])
