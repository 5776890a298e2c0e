"""The counts, sums, volumes and Ehrhart data of a polyhedron."""

from __future__ import annotations

import math
import os
from typing import Any

from polycount._region import Region
from polycount._value import cached_method
from polycount.counting import hull, planner, weights
from polycount.errors import InputError
from polycount.exact.numbers import Number, Vector, brief, plain
from polycount.formats import constraints
from polycount.formulas import ehrhart
from polycount.formulas.waves import Formula
from polycount.quasipolynomial import QuasiPolynomial

MEASURES = ("induced_rational", "induced_lattice", "ambient")


class Measures(Region):
    """A region, and the numbers that sums over its cones give."""

    def count(
        self,
        interior: bool = False,
        route: str = "auto",
        *,
        workers: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> int:
        """
        Return the number of lattice points, or raise :class:`UnboundedError` if it is infinite.

        INPUT:

        - ``interior`` -- count only the points of the relative interior
        - ``route`` -- force ``"cones"``, ``"rays"``, ``"enumeration"`` or ``"dynamic"``
        - ``workers`` -- how many tasks run at once; by default one for each core
        - ``executor`` -- a ``concurrent.futures.Executor`` or a Dask ``Client`` to run them
        - ``progress`` -- whether a long run shows a bar; by default in a terminal or notebook
        - ``checkpoint`` -- a file in which the run is saved, and from which it resumes

        EXAMPLES::

            >>> P = pc.Polyhedron([[1, 2, 3]], [10**12])
            >>> P.count(), P.count(interior=True)
            (83333333333833333333334, 83333333332833333333334)
        """
        planner.check_route(route)
        rows = hull.interior(self._constraints()) if interior else self._constraints()
        options = {"workers": workers, "executor": executor, "progress": progress}
        with self._control(
            ["count", int(bool(interior))], **options, checkpoint=checkpoint
        ) as control:
            return planner.count(rows, control, route, self._description.corners())

    def integral_points_count(self, *arguments: Any, **options: Any) -> int:
        """
        Return :meth:`count`, under Sage's name for it.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], [4, 0], [0, 4]]).integral_points_count()
            15
        """
        return self.count(*arguments, **options)

    def _weight(self, weight: Any) -> tuple[dict[Vector, Any], Any]:
        """Return a weight as a polynomial, and as integers that identify it in a checkpoint."""
        terms = constraints.polynomial(weight, self.variables())
        return terms, sorted((e, int(c.numerator), int(c.denominator)) for e, c in terms.items())

    def sum(self, weight: Any, **options: Any) -> Number:
        """
        Return the sum of a polynomial over the lattice points, without listing them.

        The weight is text, a SymPy or Sage polynomial, or ``{exponents: coefficient}``.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("1 <= k <= 10^6").sum("k^2")
            333333833333500000
        """
        terms, identity = self._weight(weight)
        with self._control(["sum", identity], **options) as control:
            return plain(weights.weighted_sum(self._lattice_body(), terms, control))

    def volume(self, measure: str = "induced_rational", **options: Any) -> Number:
        """
        Return the volume, in one of Sage's measures.

        ``"induced_rational"`` gives volume 1 to a cell of the lattice of the polytope's own
        directions, ``"induced_lattice"`` is dim! times that, and ``"ambient"`` is 0 when flat.

        EXAMPLES::

            >>> P = pc.Polyhedron([[1, 1, 1]], [3])
            >>> P.volume(), P.volume("induced_lattice"), P.volume("ambient")
            (Fraction(9, 2), 9, 0)
        """
        if measure not in MEASURES:
            raise InputError(f"unknown measure {brief(measure)}; choose from {', '.join(MEASURES)}")
        if measure == "ambient" and self.dim() < self.ambient_dim():
            return 0
        with self._control("volume", **options) as control:
            body = self._compact_body("the volume is infinite")
            volume = weights.volume(body, control) if body else 0
        return plain(
            volume * math.factorial(max(self.dim(), 0)) if measure == "induced_lattice" else volume
        )

    def _ehrhart(self, weight: Any, options: dict[str, Any]) -> tuple[Formula, int]:
        """Return the formula in t and the vertices' denominator. The plain one is kept."""
        terms, identity = (None, None) if weight is None else self._weight(weight)
        known = self._ehrhart_results() if weight is None else []
        with self._control(["ehrhart", identity], **options) as control:
            if not known:
                body = self._compact_body("the dilates have infinitely many lattice points")
                known.append(ehrhart.ehrhart(body, terms, control))
        return known[0]

    @cached_method
    def _ehrhart_results(self) -> list[tuple[Formula, int]]:
        return []

    def ehrhart_quasipolynomial(self, weight: Any = None, **options: Any) -> QuasiPolynomial:
        """
        Return the number of lattice points of the t-th dilate, or the sum of a weight over them.

        EXAMPLES::

            >>> T = pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]])
            >>> q = T.ehrhart_quasipolynomial()
            >>> q.period(), [q(t) for t in range(4)]
            (6, [1, 8, 26, 52])
        """
        return QuasiPolynomial(self._ehrhart(weight, options)[0], ["t"])

    def ehrhart_polynomial(self, weight: Any = None, **options: Any) -> QuasiPolynomial:
        """
        Return :meth:`ehrhart_quasipolynomial`; a period other than 1 is an :class:`InputError`.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], [1, 0], [0, 1]]).ehrhart_polynomial().to_sympy()
            t**2/2 + 3*t/2 + 1
        """
        function = self.ehrhart_quasipolynomial(weight, **options)
        if function.period() > 1:
            raise InputError(
                f"the Ehrhart function has period {brief(function.period())}, so it is not a "
                "polynomial; use ehrhart_quasipolynomial()"
            )
        return function

    def ehrhart_series(self, **options: Any) -> Any:
        """
        Return the sum of ``count(n P) t^n`` as a SymPy rational function in lowest terms.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], [1, 0], [0, 1], [1, 1]]).ehrhart_series()
            (t + 1)/(1 - t)**3
        """
        from polycount.interop import sympy_output

        return sympy_output.ehrhart_series(*ehrhart.series(self._ehrhart(None, options)[0]))

    def h_star_vector(self, **options: Any) -> Vector:
        """
        Return the numerator of the series over ``(1 - t^p)^(dim + 1)``, without trailing zeros.

        Here p is the least common multiple of the vertices' denominators.

        EXAMPLES::

            >>> cube = pc.Polyhedron.from_constraints("0 <= x <= 1, 0 <= y <= 1, 0 <= z <= 1")
            >>> cube.h_star_vector()
            (1, 4, 1)
        """
        return ehrhart.h_star(*self._ehrhart(None, options), self.dim())
