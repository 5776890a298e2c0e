"""The search for a good sweep: a few quick tries, and a wider search that races their best."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from contextlib import suppress
from typing import Generic

from polycount.exact.numbers import Row
from polycount.geometry import networks
from polycount.geometry.presolve import has_many_rows
from polycount.geometry.shape import Shape
from polycount.geometry.sparse import NOTHING, Sparse, bounding, tightened
from polycount.routes.dynamic import costs, orders
from polycount.routes.dynamic.orders import Plan
from polycount.runs.work import (
    Answer,
    Attempt,
    Guess,
    Last,
    NotApplicable,
    Rivals,
    Wait,
    Work,
    after,
)


def _variants(shape: Shape, problem: Sparse, counting: bool) -> Work[list[Sparse]]:
    """Find the same points with tighter bounds or sparser rows; if ``counting``, only as many."""
    yield Wait(20 * costs.of_a_try(problem))
    variants = []
    if rows := networks.sparsified(problem):
        variants.append(problem._replace(rows=rows))
    if counting and (fewer := networks.without_slacks(problem)) != problem:
        variants.append(fewer)
    if max(problem.sizes) > 1 and any(row[2] != row[3] and len(row[0]) > 2 for row in problem.rows):
        with suppress(NotApplicable):
            if (tight := (yield from tightened(shape))) not in (NOTHING, problem):
                variants.append(tight)
    return variants


class Sweeps(Generic[Answer]):
    """The sweeps for one question: the best of a few quick tries, and later of a wider search."""

    def __init__(
        self,
        shape: Shape,
        problem: Sparse,
        finish: Callable[[Plan, Sparse], Work[Answer]],
        colours: Row = (),
        factor: float = 1,
    ) -> None:
        self._shape, self._problem, self._finish = shape, problem, finish
        self._colours, self._factor = colours, factor
        self._candidates, self._each = orders.candidates(problem, colours), costs.of_a_try(problem)
        self._first: Plan | None = None

    def _run(self, plan: Plan, problem: Sparse) -> Work[Answer]:
        yield costs.of_sweep(plan, self._factor)
        yield Wait(self._each)
        return (yield from self._finish(plan, problem))

    def first(self) -> Work[Answer]:
        sizes = self._problem.sizes
        if (usual := min(sorted(sizes)[len(sizes) // 2], 1 << 99)) > costs.SMALL_VALUE:
            states = usual ** min(2, len(self._problem.rows))
            yield Guess(states, "states in a layer", len(sizes) * usual)
        yield Wait(2 * self._each)
        self._first = costs.best_of(self._candidates, self._each, costs.QUICK_TRIES, self._first)
        return (yield from self._run(self._first, self._problem))

    def only(self) -> Work[Answer]:
        """Run one sweep, for work whose memory is too large to share with rivals."""
        plan = costs.best_of(self._candidates, self._each / self._factor, costs.WIDER_TRIES)
        problem = self._problem
        if costs.likely(plan) > 100 * self._each and (rows := networks.sparsified(problem)):
            plans = orders.candidates(problem._replace(rows=rows), self._colours)
            plan = costs.best_of(plans, self._each / self._factor, costs.WIDER_TRIES, plan)
        return (yield from self._run(plan, problem))

    def wider(self, counting: bool = False) -> Attempt[Answer]:
        yield Last(lambda: self._first is not None)
        first = self._first = self._first or orders.plan_for(*next(self._candidates))
        each, tries = self._each, costs.WIDER_TRIES
        # Nothing says that it will do better, so it is a little worse unless the search is cheap.
        # Another order seldom takes more than a third off the logarithm of the cost.
        searching = tries * each / costs.PART_FOR_PLANNING
        least = min(costs.likely(first) ** 0.65, costs.MOST_DOUBT * searching)
        search = Guess(tries, "orders", max(searching, least) / tries)
        yield min(costs.of_sweep(first, 1.1 * self._factor), search, key=Guess.seconds)
        variants = yield from _variants(self._shape, self._problem, counting)
        yield Wait(min(tries * each, costs.PART_FOR_PLANNING * costs.likely(first)))
        best, source = costs.best_of(self._candidates, each, tries, first), self._problem
        if len(self._problem.rows) > costs.FEW_ROWS:
            best = costs.best_of(orders.level_candidates(source, self._colours), each, tries, best)
        for variant in variants:
            yield Wait(
                min(costs.VARIANT_TRIES * each, costs.PART_FOR_PLANNING * costs.likely(best))
            )
            alike = variant.sizes, variant.rows, best.order, self._colours
            own = itertools.chain([alike], orders.candidates(variant, self._colours))
            plan = costs.best_of(own, each, costs.VARIANT_TRIES, best)
            if plan is not best:
                best, source = plan, variant
        rivals = [self._run(best, source)] if costs.BETTER * best.cost <= first.cost else []
        # The bound cannot see what this order gains, so that bound counts for little.
        source = min([self._problem, *variants], key=lambda own: sum(map(bool, own.sizes)))
        if (plan := orders.closing_plan(source, self._colours)).order != best.order:
            doubt = 4 * max(1, plan.cost / best.cost) ** costs.TRUST_IN_CLOSING
            guess = costs.of_sweep(best, doubt * self._factor)
            rivals.append(after(guess, self._finish(plan, source)))
        return Rivals(rivals)


def sparse_problem(shape: Shape) -> Work[Sparse]:
    """Find the sparse rows. The facets of a hull are seldom sparse, so those can wait."""
    if shape.given:
        yield Last(lambda: shape.known_constraints is not None)
    if (rows := shape.known_constraints) and has_many_rows(len(rows.inequalities), shape.variables):
        sample = rows.inequalities[:: 1 + len(rows.inequalities) // 16]
        if 4 * sum(row[1:].count(0) for row in sample) < len(sample) * shape.variables:
            yield Last()  # Under many dense rows no two states merge.
    if not shape.variables:
        raise NotApplicable
    return (yield from bounding(shape))
