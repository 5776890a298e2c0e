"""The geometry of a polyhedron: the first of the layers that make up ``Polyhedron``."""

from __future__ import annotations

from typing import Any

from polycount._value import cached_method
from polycount.counting import hull, planner
from polycount.counting.presolve import Body, presolve
from polycount.counting.system import Constraints
from polycount.counting.tasks import Control
from polycount.exact.numbers import Number, dot, plain_vector, vector
from polycount.formats.description import Description


class Region:
    """A described set of real points."""

    _description: Description

    @cached_method
    def _constraints(self) -> Constraints:
        return self._description.constraints()

    @cached_method
    def _body(self) -> Body | None:
        """Return the real polyhedron, presolved."""
        return presolve(self._constraints().solved())

    def _compact_body(self, consequence: str) -> Body | None:
        body = self._body()
        if body and not body.bounded:
            raise body.unbounded_error(consequence)
        return body

    @cached_method
    def _lattice_body(self) -> Body | None:
        """Return a polytope with the same lattice points, presolved."""
        return planner.polytope_of(self._constraints().solved())

    def _control(self, task: Any, **options: Any) -> Control:
        rows = self._constraints()
        problem = [task, rows.variables, rows.inequalities, rows.equations, int(rows.nonnegative)]
        return Control(**{"progress": None, **options}, problem=problem)

    def variables(self) -> tuple[str, ...]:
        """
        Return the names of the coordinates; they are ``x0, x1, ...`` unless others were given.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("x10 + x2 <= b").variables()
            ('b', 'x2', 'x10')
        """
        return self._description.variables()

    def ambient_dim(self) -> int:
        """
        Return the number of coordinates.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1]], [4]).ambient_dim()
            3
        """
        return self._description.dimension

    def dim(self) -> int:
        """
        Return the dimension of the real polyhedron; that of the empty set is -1.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1]], [4]).dim()
            2
        """
        body = self._body()
        return body.dimension if body else -1

    def is_empty(self) -> bool:
        """
        Return whether there is no real point.

        EXAMPLES::

            >>> pc.Polyhedron([[2]], [1]).is_empty(), pc.Polyhedron([[2]], [-1]).is_empty()
            (False, True)
        """
        return self._body() is None

    def is_compact(self) -> bool:
        """
        Return whether the polyhedron is bounded.

        EXAMPLES::

            >>> pc.Polyhedron([[1, -1]], [0]).is_compact()
            False
        """
        body = self._body()
        return body is None or body.bounded

    @cached_method
    def _hull(self) -> hull.Hull:
        body = self._body()
        return hull.hull_of(body) if body else hull.Hull([], [], [])

    def vertices(self) -> tuple[tuple[Number, ...], ...]:
        """
        Return the vertices, sorted. A polyhedron that contains a line has none.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [7]).vertices()
            ((0, Fraction(7, 3)), (Fraction(7, 2), 0))
        """
        return () if self._hull().lines else tuple(map(plain_vector, self._hull().points))

    def __contains__(self, x: Any) -> bool:
        point, rows = (1, *vector(x, "x", self.ambient_dim())), self._constraints()
        if rows.nonnegative and min(point) < 0:
            return False
        inside = all(dot(row, point) >= 0 for row in rows.inequalities)
        return inside and not any(dot(row, point) for row in rows.equations)
