"""The order of the variables: a few greedy tries, judged by the states left after merging."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from polycount.exact.numbers import Row
from polycount.geometry.sparse import Sparse, SparseRow
from polycount.kernel import dynamic, tried
from polycount.routes.dynamic.frontier import Frontier, log_units
from polycount.routes.dynamic.levels import by_levels

_STYLES = 2, 0, None, 5, 6, 1, 3, 4, *range(7, 13)  # ``None`` is the user's own order.

Candidate: TypeAlias = tuple[Row, Sequence[SparseRow], Row, Row]  # A plan without its estimates.


class Plan(NamedTuple):
    """
    A sweep. ``cost`` bounds its operations, and ``states`` its largest layer.

    Only variables of one colour may change places; without colours, all have the same.
    """

    cost: float
    states: float
    sizes: Row
    rows: Sequence[SparseRow]
    order: Row
    colours: Row


def greedy_order(sizes: Row, rows: Sequence[SparseRow], style: int) -> Row:
    """
    Take each time the variable that opens few rows, and brings others near their end.

    Styles 0 and 1 weigh a row by its range, and break ties along or against a flow. Styles 2 and 3
    open wide or narrow rows first. Style 4 does not mind opening rows, as they may depend on each
    other. Styles 5 and 6 go by the flow alone, and so do the others, from some other start each.
    """
    if (found := tried(dynamic.order_for, sizes, rows, style)) is not NotImplemented:
        return list(found)
    n, weights, left = len(sizes), [], [len(row[0]) for row in rows]
    rows_of: list[list[int]] = [[] for _ in sizes]
    scores, recent = [0] * n, [0] * n
    for r, (columns, slopes, low, high) in enumerate(rows):
        reach = [a * sizes[k] for k, a in zip(columns, slopes)]
        least, most = sum(v for v in reach if v < 0), sum(v for v in reach if v > 0)
        size = log_units(max(1, min(high - least, most - low) + 1))
        lean, sign = sum(1 if a > 0 else -1 for a in slopes), 1 if style % 2 else -1
        tilt = max(-256, min(256, sign * lean))
        weights.append(
            1024 + 64 * size + tilt if style < 2 else 4096 + (sign * size if style < 4 else tilt)
        )
        if style == 4:
            weights[r] = 1 << 14 if low == high else 1 << 12

    def score(r: int) -> int:
        if style == 4:
            return -(weights[r] // left[r])
        if left[r] == len(rows[r][0]):
            return weights[r]
        return -weights[r] if left[r] == 1 else -(weights[r] // (4 * left[r]))

    for r, row in enumerate(rows):
        for k in row[0]:
            rows_of[k].append(r)
            scores[k] += score(r)
    order, waiting = list[int](), list(range(n))
    while waiting:
        best = min(waiting, key=lambda k: (scores[k], recent[k]))
        order.append(best if order or style <= 6 else style * 7919 % n)
        waiting.remove(order[-1])
        for r in rows_of[order[-1]]:
            old = score(r)
            left[r] -= 1
            change = score(r) - old if left[r] else 0
            for k in rows[r][0]:
                scores[k], recent[k] = scores[k] + change, recent[k] or len(order) - n - 1
    return order


def plan_for(
    sizes: Row, rows: Sequence[SparseRow], order: Row, colours: Row = (), ceiling: float = math.inf
) -> Plan:
    """Estimate the sweep in one order. Of a cost over the ceiling, only that much is certain."""
    if (found := tried(dynamic.estimate, sizes, rows, order, colours, ceiling)) is NotImplemented:
        frontier = Frontier(sizes, rows, order, colours)
        found = frontier.cost, frontier.largest
    return Plan(found[0], found[1], sizes, rows, order, colours)


def candidates(
    problem: Sparse, colours: Row = (), styles: Sequence[int | None] = _STYLES
) -> Iterator[Candidate]:
    """Yield sweeps, the likeliest first. Tight bounds prune more; loose ones keep symmetry."""
    choices = [problem.loose, problem.sizes] if problem.loose != problem.sizes else [problem.sizes]
    seen = []
    for style in styles:
        order = (
            range(len(problem.sizes))
            if style is None
            else greedy_order(problem.sizes, problem.rows, style)
        )
        for own in (list(order), list(order)[::-1]):
            if own not in seen:
                seen.append(own)
                yield from ((sizes, problem.rows, own, colours) for sizes in choices)


def plans(
    problem: Sparse, colours: Row = (), styles: Sequence[int | None] = _STYLES
) -> Iterator[Plan]:
    """Yield the same with their estimates."""
    return itertools.starmap(plan_for, candidates(problem, colours, styles))


def level_candidates(problem: Sparse, colours: Row) -> Iterator[Candidate]:
    """Yield the sweeps for rows that make a lattice, on which a greedy front grows ragged."""
    return ((problem.sizes, problem.rows, order, colours) for order in by_levels(problem))


def closing_plan(problem: Sparse, colours: Row) -> Plan:
    """Return the plan for many open rows of low rank, such as a tableau's partial sums."""
    order = greedy_order(problem.sizes, problem.rows, 4)
    return plan_for(problem.sizes, problem.rows, order, colours)
