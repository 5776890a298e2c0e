"""Sums and draws from the counts of slices, where only a layer that keeps no paths is small."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Mapping

from polycount.exact.numbers import Vector
from polycount.formulas import weights
from polycount.geometry.sparse import NOTHING, Sparse, narrowed
from polycount.routes.dynamic import layers, orders, tree
from polycount.routes.dynamic.sweep import sweep
from polycount.runs.work import Guess, Wait, Work

_OPERATIONS_PER_SLICE = 1e5  # The least that a count costs.


def _planning(problem: Sparse) -> int:
    return 3 * orders.try_cost(problem)  # One try for each kind of layer.


def _operations(guess: Guess) -> float:
    return min(guess.amount, 1 << 500) * guess.each


def _best_offer(problem: Sparse) -> tuple[Guess, Work[int]] | None:
    offers = filter(None, (find(problem) for find in (layers.box, layers.halves, tree.tree)))
    return min(offers, key=lambda offer: _operations(offer[0]), default=None)


def cost_of_a_count(problem: Sparse) -> float:
    """Guess the operations; no slice needs more than the whole."""
    offer = _best_offer(problem)
    set_up = _OPERATIONS_PER_SLICE + _planning(problem)
    return set_up + _operations(offer[0]) if offer else math.inf


def count(problem: Sparse) -> Work[int]:
    """Count with the layer that seems best."""
    if problem is NOTHING or not problem.rows:
        return int(problem is not NOTHING) * math.prod(size + 1 for size in problem.sizes)
    if offer := _best_offer(problem):
        return (yield from offer[1])
    return (yield sweep(next(orders.plans(problem)))) or 0


def total(problem: Sparse, weight: Mapping[Vector, int]) -> Work[int]:
    """Sum a weight by fixing the variables of each monomial in all ways."""
    parts: dict[Vector, dict[Vector, int]] = {}
    for exponents, c in weight.items():
        parts.setdefault(tuple(k for k, e in enumerate(exponents) if e), {})[exponents] = c
    number = min(sum(math.prod(problem.sizes[k] + 1 for k in used) for used in parts), 1 << 99)
    planning = _planning(problem)
    yield Guess(number, "counts of slices", _OPERATIONS_PER_SLICE + planning)
    yield Wait(planning)
    if number >> 24 or (each := cost_of_a_count(problem)) == math.inf:
        return NotImplemented  # type: ignore[no-any-return]
    yield Guess(number, "counts of slices", each)
    result = 0
    for used, part in parts.items():
        for values in itertools.product(*(range(problem.sizes[k] + 1) for k in used)):
            own = narrowed(problem, {k: (v, v) for k, v in zip(used, values)})
            if own is not NOTHING and (value := weights.evaluate(part, own.shifts)):
                result += value * (yield from count(own))
            else:
                yield Wait(0)
    return result


def draw(problem: Sparse, points: int, generator: random.Random) -> Work[Vector]:
    """Return a uniform one of so many points, by halving each variable's range in turn."""
    rank = generator.randrange(points)
    for k in range(len(problem.sizes)):
        while size := problem.sizes[k]:
            lower = narrowed(problem, {k: (0, size // 2)})
            if rank < (below := (yield from count(lower))):
                problem = lower
            else:
                problem, rank = narrowed(problem, {k: (size // 2 + 1, size)}), rank - below
    return tuple(problem.shifts)
