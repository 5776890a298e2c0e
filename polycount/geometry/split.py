"""A simplicial cone as a group problem, and Barvinok's signed split of its dual."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from polycount.exact import lattice
from polycount.exact.groups import Cycles, diagonalise
from polycount.exact.numbers import Row, Rows, negated
from polycount.exact.tableau import displaced, exchanged

Step: TypeAlias = tuple[Row, int]
"""A character ``(l_1, ..., l_d, rho)``, and the column that it replaces."""

LARGEST_TABLE = 1 << 16


@dataclass(slots=True)
class Cone:
    """
    The integer u >= 0 on which all characters ``l.u + l_0`` vanish modulo ``index``.

    ``forms`` are tableau rows over ``index``: whatever is wanted of the points.
    """

    sign: int
    dimension: int
    index: int
    characters: Cycles
    forms: Rows

    @classmethod
    def of(cls, dimension: int, index: int, coordinates: Rows, forms: Rows) -> Cone:
        """Return the cone of the u that make all the tableau rows ``coordinates`` integral."""
        return cls(1, dimension, index, diagonalise(coordinates, index), forms)

    def child(self, character: Row, column: int) -> Cone:
        """Swap the inequality ``u_column >= 0`` for ``l.u >= 0``: one fraction-free pivot."""
        index = abs(character[column])
        rows = exchanged([row for _, row in self.characters], character, column, self.index)
        return Cone(
            self.sign if character[column] > 0 else -self.sign,
            self.dimension,
            index,
            diagonalise([displaced(character, column, self.index), *rows], index),
            exchanged(self.forms, character, column, self.index),
        )

    def steps(self, overhead: int | None) -> list[Step]:
        """
        Return the swaps of one split, or none if it does not pay.

        ``overhead`` is what a cone costs, counted in characters; ``None`` splits down to index 1.
        """
        must = overhead is None or self.index > LARGEST_TABLE
        allowance = self.index - (overhead or 0) * self.dimension
        if self.index == 1 or (not must and allowance <= 0):
            return []
        character = short_character([row for _, row in self.characters], self.index)
        if not must and sum(map(abs, character[:-1])) >= allowance:
            return []
        return [(character, k) for k in range(self.dimension) if character[k]]

    def leaves(self, overhead: int | None) -> Iterator[tuple[Cone, tuple[Step, ...]]]:
        """Yield the pieces of the whole split, each with the swaps that lead to it."""
        pending: list[tuple[Cone, tuple[Step, ...]]] = [(self, ())]
        while pending:
            cone, trail = pending.pop()
            steps = cone.steps(overhead)
            if not steps:
                yield cone, trail
            pending += [(cone.child(*step), (*trail, step)) for step in reversed(steps)]


def short_character(generators: Rows, index: int) -> Row:
    """
    Return a non-zero element ``(l, rho)`` of the group that rows generate modulo ``index``.

    Each l_k is at most ``index / 2`` in size, some l_k is positive, and ``-index < rho <= 0``.
    """
    width, half = len(generators[0]), index // 2
    walls = [[index * v for v in row] for row in lattice.identity(width)]
    basis = lattice.hermite([*generators, *walls], width)[:-1]
    # The constant rides along: the weight keeps it from steering the reduction.
    reduced = lattice.lll([[v * index for v in row[:-1]] + row[-1:] for row in basis])
    candidates = [
        [(v // index + half) % index - half for v in row[:-1]] + row[-1:] for row in reduced
    ]
    best: Row = min((c for c in candidates if any(c[:-1])), key=lambda c: sum(map(abs, c[:-1])))
    if max(best[:-1]) <= 0:
        best = negated(best)
    return (*best[:-1], -(-best[-1] % index))
