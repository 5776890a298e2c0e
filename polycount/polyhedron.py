"""Rational polyhedra and their lattice points."""

from __future__ import annotations

import itertools
import math
import os
import random
from collections.abc import Iterator
from typing import Any, TypeAlias, TypeVar

from gmpy2 import mpq

from polycount._complex import Complex
from polycount._value import Value, cached_method, counted
from polycount.affine_map import AffineMap
from polycount.basis import Basis
from polycount.chamber import Chamber
from polycount.counting import hull, listing, optimum, planner, standard_form, weights
from polycount.counting.presolve import Body, presolve
from polycount.counting.ranking import Ranking
from polycount.counting.system import Constraints
from polycount.counting.tasks import Control
from polycount.errors import EmptyError, InputError
from polycount.exact.numbers import (
    Number,
    Vector,
    brief,
    cleared,
    dot,
    integer,
    plain,
    plain_vector,
    rational,
    shaped,
    vector,
)
from polycount.formats import constraints, files
from polycount.formats.description import Description
from polycount.formulas import ehrhart
from polycount.formulas.waves import Formula
from polycount.generating_function import GeneratingFunction, check_method
from polycount.interop import latex
from polycount.quasipolynomial import QuasiPolynomial
from polycount.quotient_group import QuotientGroup
from polycount.supporting_cone import SupportingCone

_Polyhedron = TypeVar("_Polyhedron", bound="Polyhedron")
_Path: TypeAlias = str | os.PathLike[str]

MEASURES = ("induced_rational", "induced_lattice", "ambient")


class Polyhedron(Value):
    """
    A rational polyhedron, given in one of three ways.

    INPUT:

    - ``A``, ``y`` -- the set ``{x >= 0 : Ax = y}``, of any rank and with any signs
    - ``ieqs``, ``eqns`` -- rows ``[b, a1, ...]`` that mean ``b + a.x >= 0`` or ``= 0``
    - ``vertices``, ``rays``, ``lines`` -- a convex hull plus a cone
    - ``variables`` -- names for the coordinates; they play no part in ``==``
    - ``ambient_dim`` -- the number of coordinates, if no row shows it

    The long computations (``count``, ``sum``, ``volume`` and the Ehrhart calls) take the options
    ``workers``, ``executor``, ``progress`` and ``checkpoint``; see :meth:`count`.

    EXAMPLES::

        >>> P = pc.Polyhedron([[1, 5, 10, 25, 50, 100]], [100]); P
        Polyhedron {x >= 0 : Ax = y} with 1 equation in 6 variables
        >>> P.count()
        293
        >>> T = pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]])
        >>> T.count(), [1, "3/2"] in T
        (8, True)
    """

    chamber_class: type[Chamber] = Chamber
    basis_class: type[Basis] = Basis
    cone_class: type[SupportingCone] = SupportingCone
    group_class: type[QuotientGroup] = QuotientGroup

    def __init__(
        self,
        A: Any = None,
        y: Any = None,
        *,
        ieqs: Any = None,
        eqns: Any = None,
        vertices: Any = None,
        rays: Any = None,
        lines: Any = None,
        variables: Any = None,
        ambient_dim: Any = None,
    ) -> None:
        self._description = Description.of(
            variables,
            ambient_dim,
            A=A,
            y=y,
            ieqs=ieqs,
            eqns=eqns,
            vertices=vertices,
            rays=rays,
            lines=lines,
        )

    @classmethod
    def from_constraints(cls: type[_Polyhedron], c: Any, variables: Any = None) -> _Polyhedron:
        """
        Return the polyhedron of linear constraints: text, or SymPy or Sage relations.

        The variables are in natural sort order unless given. A strict comparison has its
        denominators cleared and then 1 subtracted.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("0 <= i <= j < 10, 2i + 3j >= 4").count()
            53
        """
        return cls(**constraints.describe(c, variables).keywords())

    @classmethod
    def from_sage(cls: type[_Polyhedron], Q: Any) -> _Polyhedron:
        """
        Return a Sage polyhedron as one of ours; ``P._sage_()`` goes back.

        EXAMPLES::

            >>> pc.Polyhedron.from_sage("a cube")
            Traceback (most recent call last):
            polycount.errors.InputError: expected a Sage polyhedron, not 'a cube'

        In Sage::

            sage: import polycount as pc
            sage: pc.Polyhedron.from_sage(polytopes.cube()).count()
            27
        """
        from polycount.interop import sage

        return cls(**sage.describe(Q).keywords())

    def _sage_(self) -> Any:
        from polycount.interop import sage

        return sage.polyhedron(self._description)

    def _like(self: _Polyhedron, description: Description) -> _Polyhedron:
        """Return another polyhedron with this one's class and whatever a subclass keeps."""
        other = object.__new__(type(self))
        other.__dict__.update(self.__getstate__(), _description=description)
        return other

    def _key(self) -> Any:
        return self._description

    def __repr__(self) -> str:
        kind, data = self._description.kind, self._description.data
        space = counted(self._description.dimension, "variable")
        if kind == "standard":
            return f"Polyhedron {{x >= 0 : Ax = y}} with {counted(len(data[0]), 'equation')} in {space}"
        nouns = (
            [("point",), ("ray",), ("line",)]
            if kind == "hull"
            else [("inequality", "inequalities"), ("equation",)]
        )
        parts = [
            counted(len(rows), *noun) for rows, noun in zip(data, nouns) if rows or not any(data)
        ]
        return f"Polyhedron of {' and '.join(parts)} in {space}"

    def _latex_(self) -> str:
        kind, data = self._description.kind, self._description.data
        if kind == "standard":
            A, y = latex.matrix(data[0]), latex.matrix([[b] for b in data[1]])
            return rf"\left\{{ x \geq 0 : {A} x = {y} \right\}}"
        if kind == "constraints":
            return latex.region(data[0], data[1], self.variables())
        return " + ".join(
            rf"\operatorname{{{name}}}\left\{{{latex.joined(map(latex.vector, rows), ', ', 6)}\right\}}"
            for name, rows in zip(("conv", "cone", "span"), data)
            if rows or name == "conv"
        )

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

    # Geometry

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

    def dilation(self: _Polyhedron, t: Any) -> _Polyhedron:
        """
        Return the polyhedron times a rational t >= 0.

        EXAMPLES::

            >>> [pc.Polyhedron(vertices=[["2/3"]]).dilation(t).count() for t in range(4)]
            [1, 0, 0, 1]
        """
        factor, description = rational(t, "t"), self._description
        if factor < 0:
            raise InputError(f"t must not be negative, but it is {brief(factor)}")
        if factor == 0 and self.is_empty():
            return self
        if factor == 0 and not self.is_compact():
            description = Description.of(description.names, vertices=[[0] * self.ambient_dim()])
        return self._like(description.dilated(factor))

    def standard_form(self: _Polyhedron) -> tuple[_Polyhedron, AffineMap]:
        """
        Return a ``Polyhedron(A, y)`` of full row rank, and the map from its lattice points to ours.

        For ``A, y`` input it only drops rows that depend on earlier ones, and clears fractions.

        EXAMPLES::

            >>> Q, back = pc.Polyhedron(ieqs=[[1, 2], [7, -2]]).standard_form()
            >>> sorted(back(x) for x in Q.integral_points())
            [(0,), (1,), (2,), (3,)]
        """
        form = self._standard_form()
        names = self._description.names if self._constraints().nonnegative else None
        description = Description.of(names or None, A=shaped(form.A, form.variables), y=form.y)
        return self._like(description), AffineMap(form.back, form.variables)

    @cached_method
    def _standard_form(self) -> standard_form.StandardForm:
        if self._constraints().nonnegative:
            return standard_form.without_dependent_rows(self._constraints())
        return standard_form.in_slacks(self._constraints())

    @cached_method
    def chamber(self) -> Chamber | None:
        """
        Return a chamber of the standard form whose closure holds y, or ``None`` if it is empty.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1, 1], [0, 1, 2, 3]], [4, 5]).chamber()
            Chamber with 4 bases
        """
        form = self._standard_form()
        complex = Complex(tuple(map(tuple, form.A)), form.variables)
        cell = complex.cell_at(form.y)
        return cell and self._adopt(self.chamber_class(complex, cell))

    def supporting_cones(self) -> tuple[SupportingCone, ...]:
        """
        Return the cones of the bases of :meth:`chamber`, as in Proposition 1.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1]], [1]).supporting_cones()
            (Supporting cone at (1, 0) with 1 ray, Supporting cone at (0, 1) with 1 ray)
        """
        chamber, y = self.chamber(), self._standard_form().y
        return tuple(basis.supporting_cone(y) for basis in chamber.bases()) if chamber else ()

    def generating_function(self, method: str = "auto") -> GeneratingFunction:
        """
        Return the sum of z^x over the lattice points, in this polyhedron's own coordinates.

        ``method`` is ``"brion"`` (Theorem 2), ``"orders"`` (Corollary 3), ``"representatives"``
        (Theorem 4), ``"expansion"`` (Theorem 6), ``"barvinok"``, or ``"auto"``, which picks the
        second or the last for each cone.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0], [1]]).generating_function().to_sympy(["z"]).cancel()
            z + 1
        """
        arguments, chamber, form = check_method(method), self.chamber(), self._standard_form()
        if chamber is None:
            return GeneratingFunction((), self.ambient_dim())
        return chamber.generating_function(form.y, *arguments)._mapped(form.back)

    # Counts and sums

    def count(
        self,
        interior: bool = False,
        route: str = "auto",
        *,
        workers: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
        checkpoint: _Path | None = None,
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
            return planner.count(rows, control, route)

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
        with self._control("volume", **options) as control:
            if measure == "ambient" and self.dim() < self.ambient_dim():
                return 0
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

            >>> q = pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]]).ehrhart_quasipolynomial()
            >>> q.period(), [q(t) for t in range(4)]
            (6, [1, 8, 26, 52])
        """
        return QuasiPolynomial(self._ehrhart(weight, options)[0], ["t"])

    def ehrhart_polynomial(self, weight: Any = None, **options: Any) -> QuasiPolynomial:
        """
        Return :meth:`ehrhart_quasipolynomial`, and raise :class:`InputError` unless its period is 1.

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

            >>> pc.Polyhedron.from_constraints("0 <= x <= 1, 0 <= y <= 1, 0 <= z <= 1").h_star_vector()
            (1, 4, 1)
        """
        return ehrhart.h_star(*self._ehrhart(None, options), self.dim())

    # The points themselves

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
                f"there is no position {brief(position)} among {brief(ranking.total)} lattice points"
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
            seed = random.Random(
                seed if isinstance(seed, (str, bytes, type(None))) else integer(seed, "seed")
            )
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

    # Output

    def _text(self, format: str, suffix: str = "") -> str:
        """Return the content of a file. Vertex formats, and ``.ine``, fix the representation."""
        description = self._description
        if description.kind != "hull" and (
            format == "latte-vrep" or (format, suffix) == ("cdd", ".ext")
        ):
            points, rays, lines = self._hull()
            description = Description.of(
                ambient_dim=self.ambient_dim(), vertices=points, rays=rays, lines=lines
            )
        elif description.kind == "hull" and (format, suffix) == ("cdd", ".ine"):
            rows = self._constraints()
            description = Description.of(
                ambient_dim=rows.variables, ieqs=rows.inequalities, eqns=rows.equations
            )
        return files.FORMATS[format][1](description)

    def write(self, path: _Path, format: str | None = None) -> None:
        """
        Write a file, in the format given or the one that its name implies; see :func:`read`.

        EXAMPLES::

            >>> import os, tempfile
            >>> P = pc.Polyhedron([[2, 3]], [12])
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     P.write(os.path.join(folder, "knapsack.latte"))
            ...     pc.read(os.path.join(folder, "knapsack.latte")) == P
            True
        """
        format = files.format_to_write(path, format)
        files.save(path, self._text(format, files.suffix(os.fsdecode(path))))

    def plot(self, ax: Any = None) -> Any:
        """
        Draw a polygon or a 3-dimensional polytope with its lattice points; return the axes.

        With more than three variables, it is drawn in the first ones that determine the others.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]]).plot().get_xlabel()
            'x0'
        """
        from polycount.interop import plots

        body = self._compact_body("it cannot be drawn")
        points = itertools.islice(self.integral_points(), plots.MOST_POINTS + 1)
        rows = self._constraints()
        inequalities = [*rows.all_inequalities(), *rows.equations]
        return plots.polytope(
            body, self._hull().points, inequalities, list(points), self.variables(), ax
        )


def read(path: _Path, format: str | None = None, encoding: str | None = None) -> Polyhedron:
    """
    Return the polyhedron in a file.

    The format is told from the content and the name, unless it is given: ``"latte"``,
    ``"latte-vrep"``, ``"cdd"``, ``"normaliz"``, ``"csv"``, ``"json"`` or ``"text"``.

    EXAMPLES::

        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "change.csv")
        ...     _ = path.write_text("dimes,quarters,cents\\n10,25,100\\n")
        ...     P = pc.read(path)
        >>> P.variables(), P.count()
        (('dimes', 'quarters'), 3)
    """
    return Polyhedron(**files.load(path, format, encoding).keywords())
