"""The integer u >= 0 that solve congruences, mapped to points: a cone's generating function."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from polycount.exact.groups import Congruence
from polycount.exact.numbers import MAX_TERMS, Row, Rows, Vector, check_terms, dot
from polycount.formulas.terms import Term
from polycount.geometry.split import Cone

# Up to so many points, the paper's numerator is shorter than a signed decomposition tends to be.
SHORT_NUMERATOR = 64


class LatticeCone:
    """The points ``(a.u + b) / denominator``, for each of the rows ``[a, b]`` of ``images``."""

    def __init__(
        self, conditions: Sequence[tuple[int, Row]], dimension: int, images: Rows, denominator: int
    ) -> None:
        self._dimension, self._images, self._denominator = dimension, images, denominator
        self.congruence = Congruence(conditions, dimension)

    @classmethod
    def of_rows(cls, images: Rows, dimension: int, denominator: int) -> tuple[LatticeCone, Row]:
        """Return the cone of the u whose images are integral, and the orders of its edges."""
        conditions = [
            (denominator, [row[-1], *row[:-1]])
            for row in images
            if any(v % denominator for v in row)
        ]
        columns = ([row[k] for row in images] for k in range(dimension))
        orders = [denominator // math.gcd(denominator, *column) for column in columns]
        return cls(conditions, dimension, images, denominator), orders

    def point(self, u: Row) -> Vector:
        """Return the point for a solution u."""
        return tuple([(dot(u, row) + row[-1]) // self._denominator for row in self._images])

    def edges(self, sides: Row) -> tuple[Vector, ...]:
        """Return the images of the edges of a box."""
        return tuple(
            tuple(side * row[k] // self._denominator for row in self._images)
            for k, side in enumerate(sides)
        )

    def term(self, sides: Row) -> Term:
        """Return the sum over a box whose edges are lattice vectors, over its factors."""
        check_terms(self.congruence.count(sides), "the numerator", "use method='barvinok'")
        return Term(
            dict.fromkeys(map(self.point, self.congruence.solutions(sides)), 1), self.edges(sides)
        )

    def is_short(self, sides: Row) -> bool:
        """Return whether listing a box is the better way."""
        return self.congruence.count(sides) <= SHORT_NUMERATOR

    def pieces(self) -> Iterator[tuple[int, Vector, tuple[Vector, ...]]]:
        """Yield the sign, apex and rays of each cone of Barvinok's decomposition."""
        if not self.congruence.solvable:
            return
        index, coordinates = self.congruence.coordinates()
        forms = [[v * index // self._denominator for v in row] for row in self._images]
        for leaf, _ in Cone.of(self._dimension, index, coordinates, forms).leaves(None):
            *rays, apex = zip(*leaf.forms) if forms else [()]
            yield leaf.sign, apex, tuple(rays)

    @cached_property
    def unimodular(self) -> list[tuple[int, Vector, tuple[Vector, ...]]]:
        """All of :meth:`pieces`."""
        pieces = list(itertools.islice(self.pieces(), MAX_TERMS + 1))
        check_terms(len(pieces), "the signed decomposition", "count() and sum() need none")
        return pieces
