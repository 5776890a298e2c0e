"""Sums from counts: a monomial counts the points of a box that stands over each point."""

from __future__ import annotations

import math
from typing import Any

from polycount.exact import lattice
from polycount.formulas import weights
from polycount.formulas.weights import Polynomial
from polycount.geometry.shape import Shape
from polycount.geometry.system import Constraints
from polycount.routes.method import Ask, Method
from polycount.runs.work import Wait, Work


class Lifting(Method):
    """Lets a route that only counts give sums. The others do better by themselves."""

    name, is_route = "lifting", False

    def sum(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Count once for each monomial in the variables less their least values."""
        yield Wait(math.inf)
        if (body := (yield from shape.polytope(lattice_only=True))) is None:
            return NotImplemented
        rows, n = shape.constraints, shape.variables
        lows = [low for low, _ in body.integer_ranges(body.expressed(body.system.images))]
        shift = [[low, *unit] for low, unit in zip(lows, lattice.identity(n))]
        total = 0
        for exponents, coefficient in weights.substituted(weight, shift).items():
            sides = [k for k, power in enumerate(exponents) for _ in range(power)]
            units, zeros = lattice.identity(n + len(sides)), [0] * len(sides)
            ieqs = [[*row, *zeros] for row in rows.all_inequalities()]
            for j, k in enumerate(sides, n):  # 0 <= t_j < x_k - low_k
                below = [a - b for a, b in zip(units[k], units[j])]
                ieqs += [[0, *units[j]], [-lows[k] - 1, *below]]
            lifted = Constraints(len(units), ieqs, [[*row, *zeros] for row in rows.equations])
            total += coefficient * (yield Ask("count", Shape(len(units), lifted)))
        return total
