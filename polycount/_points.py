"""The lattice points of a polyhedron themselves: listed, ranked, drawn and optimised."""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import Any

from gmpy2 import mpq

from polycount._measures import Measures
from polycount._value import cached_method
from polycount.counting import listing, optimum
from polycount.counting.ranking import Ranking
from polycount.errors import EmptyError, InputError
from polycount.exact.numbers import Number, Vector, brief, cleared, dot, integer, plain, vector
from polycount.formats import constraints


class Points(Measures):
    """A region that can be counted, and the points that counting finds in it."""

    def integral_points(self) -> Iterator[Vector]:
        """
        Yield the lattice points in lexicographic order, in memory that does not grow with them.

        EXAMPLES::

            >>> list(pc.Polyhedron([[2, 3]], [12]).integral_points())
            [(0, 4), (3, 2), (6, 0)]
        """
        return listing.points(self._lattice_body())

    @cached_method
    def _ranking(self) -> Ranking:
        body, total = self._lattice_body(), self.count()
        return Ranking(body, total)

    def get_integral_point(self, i: Any) -> Vector:
        """
        Return the lattice point at position i of the lexicographic order, counted from 0.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1]], [10**9]).get_integral_point(10**17)
            (105572808, 736143220, 158283972)
        """
        position, ranking = integer(i, "i"), self._ranking()
        if not 0 <= position < ranking.total:
            raise IndexError(
                f"there is no position {brief(position)} among {brief(ranking.total)} points"
            )
        return ranking.point(position)

    def index_of(self, x: Any) -> int:
        """
        Return the position of a lattice point in the lexicographic order.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [12]).index_of([3, 2])
            1
        """
        point = vector(x, "x", self.ambient_dim())
        if point not in self or any(type(v) is not int for v in point):
            raise InputError(f"{brief(point)} is not a lattice point of the polyhedron")
        return self._ranking().rank(point)

    def sample(self, k: Any, seed: Any = None) -> list[Vector]:
        """
        Return k independent and exactly uniform lattice points; a seed makes them repeatable.

        EXAMPLES::

            >>> P = pc.Polyhedron([[1, 2, 3]], [10**30])
            >>> points = P.sample(3, seed=1)
            >>> all(x in P for x in points), points == P.sample(3, seed=1)
            (True, True)
        """
        size = integer(k, "k")
        if size < 0:
            raise InputError(f"k must not be negative, but it is {brief(size)}")
        if not isinstance(seed, random.Random):
            if not isinstance(seed, (str, bytes, type(None))):
                seed = integer(seed, "seed (an integer, text or a random.Random)")
            seed = random.Random(seed)
        if size and not self._ranking().total:
            raise EmptyError(optimum.NO_POINT)
        return [self._ranking().draw(seed) for _ in range(size)]

    def random_integral_point(self, seed: Any = None) -> Vector:
        """
        Return one exactly uniform lattice point.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [12]).random_integral_point() in [(0, 4), (3, 2), (6, 0)]
            True
        """
        return self.sample(1, seed)[0]

    def _optimum(self, c: Any, sign: int) -> tuple[Number, Vector]:
        constant, *form = constraints.linear_form(c, self.variables())
        point = optimum.best_point(self._constraints().solved(), cleared([sign * v for v in form]))
        return plain(mpq(constant + dot(form, point))), point

    def maximize(self, c: Any) -> tuple[Number, Vector]:
        """
        Return the largest value of a linear form on the lattice points, and a point that has it.

        The form is a vector of coefficients, or an expression in the variables.

        EXAMPLES::

            >>> pc.Polyhedron([[6, 9, 20]], [1001]).maximize([0, 1, 0])
            (109, (0, 109, 1))
        """
        return self._optimum(c, 1)

    def minimize(self, c: Any) -> tuple[Number, Vector]:
        """
        Return the least value of a linear form on the lattice points, and a point that has it.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("x >= 0, y >= 0, 3x + 5y >= 17").minimize("2x + 3y")
            (11, (1, 3))
        """
        return self._optimum(c, -1)
