"""What the route expects its work to cost, in operations. These figures decide speed only."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import itemgetter

from polycount.formulas.factors import Factor
from polycount.geometry.sparse import Sparse
from polycount.routes.dynamic.orders import Candidate, Plan, plan_for
from polycount.routes.packing import bits_of_factors
from polycount.runs.work import Guess

PART_FOR_PLANNING = 1 / 6  # Of the best plan's likely cost; up to that, more orders are tried.
QUICK_TRIES, VARIANT_TRIES, WIDER_TRIES = 8, 16, 48  # Orders.
TRUST_IN_CLOSING = 1 / 16  # The power with which the bound of the closing order enters its guess.
FEW_ROWS = 16  # Their graph is too small to have separators.
MOST_DOUBT = 100  # Times the cost of the wider search.
BETTER = 2  # A plan joins one that is running only if its bound is this many times lower.
SMALL_VALUE = 100  # Past this usual size of a variable, even the planning can wait.
PER_SLICE = 1e5  # Operations: the least that a count costs.
KEEPING, TAIL = 4, 10  # How many times a count it costs to keep the layers, and to find a tail.
PER_STEP = 25  # Operations for each value that a draw walks past.
PER_SCORE, PER_RANGE = 5e3, 3e5  # Operations for a value of a test, and for narrowing a variable.
SMALL_CELL = 30  # Up to this size, no variable of a test is narrowed.
_PER_LINK = 400  # Operations.
_PER_ENTRY = 500  # Operations of one try, for each entry of the rows.


def of_a_try(problem: Sparse) -> int:
    """Return the operations of finding and estimating one order."""
    entries, n = sum(map(len, map(itemgetter(0), problem.rows))), len(problem.sizes)
    long = 1 + 30 * (max(problem.sizes).bit_length() // 62)  # Such numbers are left to Python.
    return (entries + n) * (_PER_ENTRY + 6 * entries // n) * long


def of_a_tree(problem: Sparse) -> int:
    """Return the operations of finding the order of a tree, which links the variables of a row."""
    return of_a_try(problem) + _PER_LINK * sum([(len(row[0]) - 2) ** 2 for row in problem.rows])


def _likely_states(plan: Plan) -> float:
    """A bound ignores that the rows depend on each other, which matters most for small values."""
    exponent = max(0.4 + max(plan.sizes).bit_length() / 20, max(1, len(plan.rows)) ** -0.35)
    return float(plan.states ** min(0.9, exponent))


def likely(plan: Plan) -> float:
    """Return the operations that a sweep is likely to take."""
    return plan.cost / plan.states * _likely_states(plan)


def of_sweep(plan: Plan, factor: float) -> Guess:
    """Guess a sweep that costs ``factor`` times a count."""
    states = _likely_states(plan)
    return Guess(states, "states in a layer", factor * (likely(plan) + 1e4) / states)


def best_of(
    candidates: Iterator[Candidate], each: float, most: int, best: Plan | None = None
) -> Plan:
    """Look through at most so many sweeps, for as long as that pays."""
    for number in range(most):
        if best and number * each > PART_FOR_PLANNING * likely(best):
            break
        if (candidate := next(candidates, None)) is None:
            break
        # Random starts come last, and a bound does not show what their ragged fronts cost.
        ceiling = best.cost / (1 + number / 32) if best else math.inf
        plan = plan_for(*candidate, ceiling)
        if best is None or plan.cost < ceiling:
            best = plan
    assert best
    return best


def of_factors(problem: Sparse, factors: Sequence[Factor]) -> float:
    """Return how many times dearer than a count a sweep with factors is."""
    bits, width = bits_of_factors(problem, factors)
    arithmetic = 1 + (1 + bits / 200) * math.sqrt(width) / 10
    if not all(factor.is_power for factor in factors):
        return arithmetic
    # Running sums spare the loop over a variable's values.
    return arithmetic / max(1, min(sorted(problem.sizes)[len(factors) // 2], 1 << 99) / 4)


def least_memory(plan: Plan) -> float:
    """Return bytes without which the network of a plan has hardly any hope."""
    return _likely_states(plan)
