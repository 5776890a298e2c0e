"""Sums of a polynomial over the lattice points, and volumes: other coefficients of the cone sum."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from polycount.counting.cone_job import ConeJob
from polycount.counting.cone_sum import Goal, UnluckyDraw
from polycount.counting.jobs import Key
from polycount.counting.listing import few_points
from polycount.counting.planner import count_polytope
from polycount.counting.presolve import Body
from polycount.counting.tasks import Control
from polycount.exact.modular import Remainders, primes_for
from polycount.exact.numbers import Rational, Row, Vector, check_terms, common_denominator, dot

Polynomial: TypeAlias = Mapping[Vector, Rational]

_LANES_PER_JOB = 2048
# Beyond this index or degree, the cones are dear enough to try listing the points first.
_HUGE_INDEX, _HIGH_DEGREE, _FEW_POINTS = 1 << 40, 40, 100_000


class Powers(NamedTuple):
    """
    A polynomial as ``sum(factors[p][j] (c + p.x)^j / j!) / denominator``, whatever c is.

    Each monomial is a mixed finite difference of a power, and a difference of full order does not
    depend on its base c. So c can be the generic form, and no form vanishes on a cone.
    """

    factors: dict[Vector, list[int]]
    degree: int
    denominator: int

    @classmethod
    def of(cls, polynomial: Polynomial) -> Powers:
        """Decompose a polynomial."""
        degree = max(map(sum, polynomial), default=0)
        denominator = common_denominator(polynomial.values())
        factors: dict[Vector, list[int]] = {}
        for exponents, coefficient in polynomial.items():
            check_terms(
                len(factors) + math.prod(e + 1 for e in exponents), "the weight, as powers,"
            )
            for p in itertools.product(*(range(e + 1) for e in exponents)):
                factor = int(coefficient * denominator) * math.prod(map(math.comb, exponents, p))
                row = factors.setdefault(p, [0] * (degree + 1))
                row[sum(exponents)] += -factor if (sum(exponents) - sum(p)) % 2 else factor
        return cls({p: row for p, row in factors.items() if any(row)}, degree, denominator)


def evaluate(polynomial: Polynomial, point: Row) -> Rational:
    """Return the value of a polynomial."""
    return sum(c * math.prod(map(pow, point, exponents)) for exponents, c in polynomial.items())


def size_bound(body: Body, polynomial: Polynomial, dilation: int = 1) -> int:
    """Bound the sum of a polynomial, with its denominators cleared, over any dilate up to one."""
    ranges = body.outer_ranges(body.expressed(body.system.images))
    corner = [(int(max(-low, high)) + 1) * dilation for low, high in ranges]
    largest = evaluate({e: abs(c) for e, c in polynomial.items()}, corner)
    return int(largest * common_denominator(polynomial.values())) * body.count_bound(dilation)


def modular_sums(
    body: Body, powers: Powers, goal: Goal, bound: int, control: Control
) -> tuple[dict[Key, list[Any]], Remainders]:
    """Sum the powers over all cones, modulo enough primes for answers up to ``bound``."""
    forms = list(powers.factors)
    rows = body.expressed([body.system.pulled_back(p) for p in forms])
    for draw in itertools.count():
        primes = primes_for(bound, draw)
        lanes, size = len(primes), max(1, _LANES_PER_JOB // len(primes))
        totals: dict[Key, list[list[int]]] = {}
        try:
            for start in range(0, len(forms), size):
                factors = [powers.factors[p] for p in forms[start : start + size]]
                job = ConeJob.of(
                    body, primes, draw, goal, powers.degree, rows[start : start + size]
                )
                for key, values in control.complete(job).items():
                    _add_combination(totals, key, values, factors, lanes)
        except UnluckyDraw:
            continue
        break
    remainders = Remainders(primes)
    return {key: list(map(remainders.combine, table)) for key, table in totals.items()}, remainders


def _add_combination(
    totals: dict[Key, list[list[int]]], key: Key, values: Row, factors: list[list[int]], lanes: int
) -> None:
    """Weigh a tally, which runs by power, answer, form and prime, by ``factors[form][power]``."""
    block = len(factors) * lanes
    answers = len(values) // block // len(factors[0])
    table = totals.setdefault(key, [[0] * lanes for _ in range(answers)])
    for power, weights in enumerate(zip(*factors)):
        for answer, sums in enumerate(table):
            start = (power * answers + answer) * block
            for lane in range(lanes):
                sums[lane] += dot(weights, values[start + lane : start + block : lanes])


def weighted_sum(body: Body | None, polynomial: Polynomial, control: Control) -> Rational:
    """Sum a polynomial in the user's coordinates over a presolved polytope."""
    if body is None or not polynomial:
        return 0
    if not any(map(any, polynomial)):
        return sum(polynomial.values()) * count_polytope(body, control)
    dear = body.tableau.index > _HUGE_INDEX or max(map(sum, polynomial)) > _HIGH_DEGREE
    if body.dimension == 0 or dear:
        listed = few_points(body, _FEW_POINTS, 0.5)
        if listed is not None:
            return sum(evaluate(polynomial, point) for point in listed)
    powers, bound = Powers.of(polynomial), size_bound(body, polynomial)
    totals, remainders = modular_sums(body, powers, Goal.MOMENTS, bound, control)
    return mpq(remainders.recover(totals[1, 0][0], bound), powers.denominator)


def vertex_denominators(body: Body, control: Control) -> dict[int, int]:
    """Return how many of the chamber's bases have each denominator."""
    tally = control.complete(ConeJob.of(body, (), 0, Goal.DENOMINATORS))
    return {period: count for (period, _), (count,) in tally.items()}


def volume(body: Body, control: Control) -> Rational:
    """Return the volume of a polytope, where a cell of its own lattice has volume 1."""
    total = mpq(1, body.system.scale**body.dimension)
    for factor in body.factors() if body.dimension else ():
        d, period = factor.dimension, math.lcm(*vertex_denominators(factor, control))
        # The dilate by the period is a lattice polytope, and lies in a simplex of this volume.
        scale, bound = math.factorial(d) * period**d, int(factor.spread * period + 1) ** d
        one = Powers.of({(0,) * len(factor.system.images): 1})
        totals, remainders = modular_sums(factor, one, Goal.VOLUME, bound, control)
        total *= mpq(remainders.recover(totals[1, 0][0] * scale, bound), scale)
    return total
