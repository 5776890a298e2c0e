"""
Conditions such as ``i mod 5 != 0``, as signed sums of congruences.

The quotient is one more variable, so its cones would raise the degree of the formula. In a
congruence, it takes the place of another.
"""

from __future__ import annotations

from polycount.exact.numbers import Rows, added
from polycount.formulas.weights import Polynomial
from polycount.geometry.reduction import Reduction


def cases(reduction: Reduction, weight: Polynomial | None) -> list[tuple[Reduction, Rows]]:
    """Return two problems, each with equations, that add up to the given one; or else none."""
    for k in range(len(reduction.symbols) + 1, reduction.width):
        ends = [row for row in reduction.rows if row[k]]
        if len(ends) != 2 or any(exponents[k - 1] for exponents in weight or ()):
            continue
        (constant, *slopes), modulus = ends[0], abs(ends[0][k])
        highest, *rest = added(*ends)  # The remainder is the first end, from 0 to this.
        if any(rest) or highest >= modulus - 1 or highest not in (1, modulus - 2):
            continue
        free = reduction._replace(rows=[row for row in reduction.rows if not row[k]])
        if highest < modulus - 2:
            return [(free, [(constant - remainder, *slopes)]) for remainder in (0, 1)]
        every = free._replace(rows=[*free.rows, ends[0], (ends[1][0] + 1, *ends[1][1:])])
        missing = free._replace(multiple=-free.multiple)
        return [(every, ()), (missing, [(constant - modulus + 1, *slopes)])]
    return []
