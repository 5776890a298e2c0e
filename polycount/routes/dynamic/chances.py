"""Draws in an order of the variables: by their ranks in kept layers, or by chances in a network."""

from __future__ import annotations

import itertools
import random
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from gmpy2 import context, frexp, get_emax_max, get_emin_min, mpfr

from polycount import kernel
from polycount.errors import EmptyError
from polycount.exact.numbers import MAX_TERMS, Rational, Row, Vector
from polycount.exact.stream import uniforms
from polycount.formulas.factors import ONE, Factor
from polycount.geometry import networks
from polycount.geometry.sparse import NOTHING, bounding
from polycount.routes.dynamic import costs, orders
from polycount.routes.dynamic.orders import Plan
from polycount.routes.dynamic.paths import KeptLayers
from polycount.routes.dynamic.sweep import WHAT, Transitions
from polycount.routes.questions import NO_POINT, NO_WEIGHT, DrawsInOrder, GoodOrder, Order
from polycount.runs.compiled import Compiled
from polycount.runs.jobs import Room, Steps
from polycount.runs.work import NotApplicable, Progress, Wait, Work, result_of

_AT_ONCE = 1024  # Draws between two looks at the clock.
_DOUBT = 2.0**-48  # The error of a share, beside that of the weights.
_BYTES_PER_EDGE = 200  # In Python.


def _colours(factors: Sequence[Factor]) -> Row:
    """A walk by chances must know which variable is which."""
    return () if all(factor == ONE for factor in factors) else range(1, len(factors) + 1)


def good_order(question: GoodOrder) -> Work[Order]:
    """Choose an order from the rows alone."""
    problem, colours = (yield from bounding(question.shape)), _colours(question.factors)
    each, rows = costs.of_a_try(problem), None
    plan = costs.best_of(orders.candidates(problem, colours), each, costs.QUICK_TRIES)
    if costs.likely(plan) * costs.PART_FOR_PLANNING > costs.WIDER_TRIES * each:
        plan = costs.best_of(orders.candidates(problem, colours), each, costs.WIDER_TRIES)
        rows = networks.sparsified(problem)
    if rows:
        sparser = orders.candidates(problem._replace(rows=rows), colours)
        plan = min(plan, costs.best_of(sparser, each, costs.WIDER_TRIES), key=lambda own: own.cost)
    walks = question.size * costs.PER_STEP * sum(size // 3 + 1 for size in problem.sizes)
    operations = int(min(costs.KEEPING * costs.likely(plan), 1e200)) + walks
    return Order(plan.order, plan.sizes, plan.rows, operations)


def _by_ranks(question: DrawsInOrder, plan: Plan, shifts: Row) -> Work[list[Vector]]:
    paths = yield from KeptLayers(plan, shifts).paths()
    if not paths.total:
        raise EmptyError(NO_POINT)
    generator, walker, points = random.Random(question.seed), paths.walker(), list[Vector]()
    while left := question.size - len(points):
        yield Progress(len(points), question.size, "draws")
        ranks = [generator.randrange(paths.total) for _ in range(min(left, _AT_ONCE))]
        points += yield from walker.points_at(ranks)
    return points


class _Exact:
    """The twin of the kernel's network, in exact numbers."""

    def __init__(self, plan: Plan, values: Sequence[Sequence[Rational]], shifts: Row) -> None:
        self._plan, self._values, self._shifts = plan, values, shifts
        self._levels: list[dict[Vector, list[tuple[int, Vector, Rational]]]] = []

    def built(self) -> Steps[bool]:
        """Give each edge the weight of the paths along it and along the edges before it."""
        moves, edges, held = Transitions(self._plan), [], 0
        states: set[Vector] = {()}
        for k in range(len(moves.steps)):
            edges.append(level := dict[Vector, list[tuple[int, Vector]]]())
            for state in states:
                level[state] = [(x, tuple(after)) for x, after in moves.successors(k, state)]
                yield Room(held := held + _BYTES_PER_EDGE * (1 + len(level[state])))
            states = {after for own in level.values() for _, after in own}
        weights: dict[Vector, Rational] = dict.fromkeys(states, 1)
        for variable, level in zip(reversed(self._plan.order), reversed(edges)):
            self._levels.insert(0, running := {})
            for state, own in level.items():
                sums = itertools.accumulate(
                    self._values[variable][x] * weights[after] for x, after in own
                )
                running[state] = [(*edge, total) for edge, total in zip(own, sums)]
                yield None
            weights = {state: own[-1][2] if own else 0 for state, own in running.items()}
        return bool(weights[()])

    def draw(self, seed: int, number: int) -> Vector:
        state: Vector = ()
        point, shares = list(self._shifts), uniforms(seed, number, len(self._shifts))
        for variable, level, share in zip(self._plan.order, self._levels, shares):
            total = level[state][-1][2]
            x, state, _ = next(edge for edge in level[state] if share.is_below(edge[2] / total))
            point[variable] += x
        return tuple(point)


def _scaled(values: Sequence[Rational]) -> list[tuple[float, int]]:
    with context(precision=53, emax=get_emax_max(), emin=get_emin_min()):
        return [
            (float(fraction), int(exponent)) for exponent, fraction in map(frexp, map(mpfr, values))
        ]


def _by_chances(question: DrawsInOrder, plan: Plan, shifts: Row) -> Work[list[Vector]]:
    if sum(plan.sizes) > MAX_TERMS:
        raise NotApplicable
    yield Wait(sum(size * (2000 + size) for size in plan.sizes))
    ends = zip(question.factors, shifts, plan.sizes)
    values = [factor.values(range(low, low + size + 1), low) for factor, low, size in ends]
    exact, tasks = _Exact(plan, values, shifts), list[object]()

    def compiled() -> object:
        tasks.append(
            kernel.factors.chances_task(*plan[2:], list(map(_scaled, values)), shifts, _DOUBT)
        )
        return tasks[0]

    def twin() -> Steps[bool]:
        tasks.clear()
        return exact.built()

    fits = max(map(abs, shifts)) + max(plan.sizes) < kernel.WORD_LIMIT
    if not (yield from result_of(Compiled(WHAT, "states", [compiled] if fits else [], twin))):
        raise EmptyError(NO_WEIGHT)
    points: list[Vector] = []
    while numbers := range(len(points), min(len(points) + _AT_ONCE, question.size)):
        yield Progress(len(points), question.size, "draws")
        if not tasks:
            points += map(partial(exact.draw, question.seed), numbers)
            continue
        found = kernel.factors.draws_by_chances(
            tasks[0], question.seed, numbers.start, numbers.stop
        )
        for number, point in zip(numbers, found):
            if point is None:  # Once in a billion draws or so.
                alone = replace(question, size=1, first=number)
                (point,) = yield from alone.asked(free=True, without="dynamic")
            points.append(point)
    return points


def draws(question: DrawsInOrder) -> Work[list[Vector]]:
    """Keep the layers in the given order, and walk them."""
    problem, order = (yield from bounding(question.shape)), question.order
    if problem is NOTHING or len(order.variables) < len(problem.sizes):
        raise NotApplicable
    plan = orders.plan_for(order.sizes, order.rows, order.variables, _colours(question.factors))
    yield costs.of_sweep(plan, costs.KEEPING)
    walk = _by_chances if plan.colours else _by_ranks
    return (yield from walk(question, plan, problem.shifts))
