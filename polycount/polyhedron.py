"""Rational polyhedra and their lattice points."""

from __future__ import annotations

import itertools
import math
import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import astuple, replace
from functools import partial, wraps
from typing import Any, TypeAlias, TypeVar, cast

from gmpy2 import mpq

from polycount import _subclasses, _weighing
from polycount._complex import Complex
from polycount._value import Value, cached_method, counted
from polycount._weighing import Statistic
from polycount.affine_map import AffineMap
from polycount.basis import Basis
from polycount.chamber import Chamber
from polycount.distribution import Distribution
from polycount.errors import EmptyError, InputError, UnboundedError
from polycount.exact.lattice import identity
from polycount.exact.numbers import (
    Number,
    Rational,
    Vector,
    brief,
    cleared,
    dot,
    integer,
    integer_vector,
    is_sequence,
    is_table,
    oriented,
    plain,
    plain_point,
    plain_vector,
    rational,
    shaped,
    vector,
)
from polycount.exact.stream import SEED_BITS
from polycount.factors import chances, parsed
from polycount.formats import files
from polycount.formulas import ehrhart, weights
from polycount.formulas.factors import Totals, weighed
from polycount.formulas.weights import Polynomial
from polycount.generating_function import GeneratingFunction, check_method
from polycount.geometry import faces, operations, standard_form
from polycount.geometry.description import Description
from polycount.geometry.hull import Hull, in_order
from polycount.geometry.presolve import has_many_rows
from polycount.geometry.shape import Shape, Slot
from polycount.geometry.standard_form import StandardForm
from polycount.interop import algebra, arguments, frames, hints, latex, models, sage
from polycount.planning import explain, planner
from polycount.planning.draws import advice_on_seed
from polycount.planning.options import checked
from polycount.quasipolynomial import QuasiPolynomial
from polycount.quotient_group import QuotientGroup
from polycount.routes import questions
from polycount.routes.outside import Route
from polycount.routes.questions import NO_POINT, Measure, weight_identity
from polycount.runs.jobs import Data
from polycount.runs.options import Options
from polycount.runs.race import finish
from polycount.runs.work import Answer, Question, Work
from polycount.supporting_cone import SupportingCone

_Polyhedron = TypeVar("_Polyhedron", bound="Polyhedron")
_Method = TypeVar("_Method", bound=Callable[..., Any])
_Value = TypeVar("_Value")
_Path: TypeAlias = str | os.PathLike[str]

MEASURES = ("induced_rational", "induced_lattice", "ambient")
_READ_FOR_INTEGERS = (
    "a strict sign was read for integers, so x < 3 became x <= 2, and this answer depends on that; "
    "give half_open=True or --half-open to keep it strict, or write <= to confirm the reading"
)
_EHRHART = Slot[ehrhart.Ehrhart]()


def _check_measure(measure: Any) -> None:
    if measure not in MEASURES:
        raise InputError(f"unknown measure {brief(measure)}; choose from {', '.join(MEASURES)}")


def _of_real_points(method: _Method) -> _Method:
    """Mark a method whose answer depends on more than the lattice points."""

    @wraps(method)
    def warning(self: Polyhedron, /, *given: Any, **named: Any) -> Any:
        self._warn_of_signs()
        return method(self, *given, **named)

    return cast(_Method, warning)


def _shortened(n: int, points: Any) -> list[Vector]:
    return [point[:n] for point in points]


def _is_polyhedron(value: Any) -> bool:
    return isinstance(value, Polyhedron) or hasattr(value, "Hrepresentation")


class Polyhedron(Value):
    """
    A rational polyhedron, given by a matrix, by constraints, or as a hull.

    INPUT:

    - ``A``, ``y`` -- the set ``{x >= 0 : Ax = y}``, of any rank and with any signs
    - ``ieqs``, ``eqns`` -- rows ``[b, a1, ...]`` that mean ``b + a.x >= 0`` or ``= 0``
    - ``strict_ieqs`` -- rows that mean ``b + a.x > 0``, for real points and in every dilate.
      Vertices, facets and volumes are those of the closure, unless the set is empty
    - ``vertices``, ``rays``, ``lines`` -- a convex hull plus a cone
    - ``congruences`` -- rows ``[b, a1, ..., m]``; only points with ``b + a.x = 0 mod m`` count
    - ``variables`` -- names for the coordinates, by default the columns of a data frame; they play
      no part in ``==``
    - ``ambient_dim`` -- the number of coordinates, if no row shows it
    - ``base_ring``, ``backend``, ``verbose``, ``minimize`` -- Sage's; an exact ring changes nothing

    ``A`` alone may be one of Sage's polyhedra. As there, ``P & Q`` is the intersection, ``P + Q``
    the Minkowski sum or a translate, and ``P * Q`` the product or a dilate.

    The long computations take the options ``route``, ``workers``, ``executor``, ``progress``,
    ``checkpoint`` and ``memory``; see :meth:`count`.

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
    route_classes: tuple[type[Route], ...] = ()

    _fields = ("_description",)
    __array_ufunc__ = None  # So that a NumPy number times a polyhedron comes here.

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
        congruences: Any = None,
        variables: Any = None,
        ambient_dim: Any = None,
        base_ring: Any = None,
        backend: Any = None,
        verbose: Any = None,
        strict_ieqs: Any = None,
        minimize: Any = True,
    ) -> None:
        if base_ring is not None:
            sage.check_ring(base_ring)
        if A is not None and y is ieqs is eqns is None and hasattr(A, "Hrepresentation"):
            given = sage.describe(A)
            A, (ieqs, eqns), ambient_dim = None, given.data, given.dimension
        preset = self.__dict__.pop(_subclasses.PRESET, None)
        self._description: Description = preset or frames.described(
            variables,
            ambient_dim,
            A=A,
            y=y,
            ieqs=ieqs,
            eqns=eqns,
            vertices=vertices,
            rays=rays,
            lines=lines,
            congruences=congruences,
            strict_ieqs=strict_ieqs,
        )

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        _subclasses.record_arguments(cls)

    def _like(self: _Polyhedron, description: Description) -> _Polyhedron:
        """Return another polyhedron of this class."""
        return _subclasses.rebuilt(self, description)

    @classmethod
    def _of(
        cls: type[_Polyhedron], description: Description, half_open: Any = False
    ) -> _Polyhedron:
        """Return the polyhedron that a reader found, through a subclass's own constructor."""
        if half_open is not False and arguments.flag(half_open, "half_open"):
            description = description.half_open()
        found = cls(**description.keywords())
        if (description.meant or description.numbered) and found._description == description:
            found._description = replace(description, names=found._description.names)
        return found

    @classmethod
    def from_constraints(
        cls: type[_Polyhedron], c: Any, variables: Any = None, half_open: bool = False
    ) -> _Polyhedron:
        """
        Return the polyhedron of linear constraints: text, or SymPy or Sage relations.

        The variables are in natural sort order unless given. A sign that a SymPy symbol assumes is
        a constraint too.

        With ``half_open``, ``<`` is strict for real points and in every dilate. Without it, ``<``
        is for integers: its denominators are cleared, and then 1 is subtracted. The lattice points
        are the same, and a call that depends on more than those warns.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("0 <= i <= j < 10, 2i + 3j >= 4").count()
            53
            >>> pc.Polyhedron.from_constraints("0 < x < 10, 0 < y < 10", half_open=True).volume()
            100
        """
        return cls._of(algebra.describe(c, variables), half_open)

    @classmethod
    def from_linprog(
        cls: type[_Polyhedron],
        A_ub: Any = None,
        b_ub: Any = None,
        A_eq: Any = None,
        b_eq: Any = None,
        bounds: Any = (0, None),
        variables: Any = None,
    ) -> _Polyhedron:
        """
        Return the points with ``A_ub x <= b_ub`` and ``A_eq x = b_eq``, as in SciPy's ``linprog``.

        ``bounds`` is one pair ``(low, high)``, or one for each variable; ``None`` is no bound.

        EXAMPLES::

            >>> pc.Polyhedron.from_linprog([[1, 2]], [4], bounds=[(0, 3), (-1, None)]).count()
            12
        """
        return cls._of(models.of_linprog(A_ub, b_ub, A_eq, b_eq, bounds, variables))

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
        return cls(**sage.describe(Q).keywords())

    @classmethod
    def read(
        cls: type[_Polyhedron],
        path: _Path,
        format: str | None = None,
        encoding: str | None = None,
        half_open: bool = False,
    ) -> _Polyhedron:
        """
        Return the polyhedron in a file, as an object of this class; see :func:`read`.

        EXAMPLES::

            >>> pc.Polyhedron.read("no-such.ine")
            Traceback (most recent call last):
            polycount.errors.InputError: no-such.ine: No such file or directory
        """
        return cls._of(files.load(path, format, encoding), half_open)

    @_of_real_points
    def _sage_(self) -> Any:
        return sage.polyhedron(self._description)

    def _data(self) -> tuple[Any, ...]:
        return astuple(self._description)

    def _load(self, *data: Any) -> None:
        super()._load(Description(*data))

    def _key(self) -> Any:
        return self._description

    def __repr__(self) -> str:
        kind, data = self._description.kind, self._description.data
        space = counted(self._description.dimension, "variable")
        if strict := self._description.strict:
            space += f", with {counted(len(strict), 'strict inequality', 'strict inequalities')}"
        if moduli := self._description.congruences:
            space += f", with {counted(len(moduli), 'congruence')}"
        if kind == "standard":
            equations = counted(len(data[0]), "equation")
            return f"Polyhedron {{x >= 0 : Ax = y}} with {equations} in {space}"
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
        return latex.polyhedron(self._description)

    # The real polyhedron.

    @cached_method
    def _real(self) -> Shape:
        """Return the closure, which knows nothing of congruences."""
        return self._description.closure()

    def _warn_of_signs(self) -> None:
        if self._description.meant:
            warnings.warn(_READ_FOR_INTEGERS, stacklevel=3)

    def _agreed(self, query: Callable[[Polyhedron], _Value]) -> _Value:
        """Return an answer, with a warning if the other reading of ``<`` has another."""
        answer = query(self)
        if self._description.meant and answer != query(Polyhedron._of(self._description, True)):
            warnings.warn(_READ_FOR_INTEGERS, stacklevel=3)
        return answer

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
        return self._agreed(lambda P: P._real().dimension())

    def is_empty(self) -> bool:
        """
        Return whether there is no real point.

        EXAMPLES::

            >>> pc.Polyhedron([[2]], [1]).is_empty(), pc.Polyhedron([[2]], [-1]).is_empty()
            (False, True)
        """
        return self._agreed(lambda P: P._real().dimension() < 0)

    def is_compact(self) -> bool:
        """
        Return whether the polyhedron is bounded.

        EXAMPLES::

            >>> pc.Polyhedron([[1, -1]], [0]).is_compact()
            False
        """
        return self._agreed(lambda P: P._real().is_bounded())

    @_of_real_points
    @cached_method
    def vertices(self) -> tuple[tuple[Number, ...], ...]:
        """
        Return the vertices, sorted. A polyhedron that contains a line has none.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [7]).vertices()
            ((0, Fraction(7, 3)), (Fraction(7, 2), 0))
        """
        hull = self._hull()
        return () if hull.lines else tuple(map(plain_point, in_order(hull.points)))

    @cached_method
    def _hull(self) -> Hull:
        question = questions.Vertices(self._real())
        return self._real().keep_hull(planner.answer(question, self._options("vertices", {})))

    def _with_vertices(self) -> Shape:
        """Return the real polyhedron, once the planner has found its vertices."""
        self._hull()
        return self._real()

    @cached_method
    def _facets(self) -> tuple[list[Vector], list[Vector]]:
        return faces.facets(self._real())

    def __contains__(self, x: Any) -> bool:
        point = self._point(x, "x")
        return self._agreed(lambda P: P._holds(point))

    def _holds(self, point: tuple[Rational, ...]) -> bool:
        inside = all(dot(row, (1, *point)) > 0 for row in self._description.strict)
        return inside and self._real().contains(point)

    @arguments.also_named(point="x")
    def contains(self, x: Any) -> bool:
        """
        Return ``x in P``. As in Sage, a point of another length is just not in it.

        EXAMPLES::

            >>> P = pc.polytopes.hypercube(2)
            >>> P.contains([1, "1/2"]), P.contains([0, 0, 0])
            (True, False)
        """
        point = vector(frames.in_order(x, self.variables(), "x", of_counts=True), "x")
        return len(point) == self.ambient_dim() and point in self

    def _standard_data(self) -> tuple[Any, ...]:
        if self._description.kind != "standard":
            raise InputError("the polyhedron was not given by A and y; see standard_form()")
        return self._description.data

    def A(self) -> tuple[tuple[Number, ...], ...]:
        """
        Return the matrix of a polyhedron that was given by A and y.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [12]).A()
            ((2, 3),)
        """
        return tuple(map(plain_vector, self._standard_data()[0]))

    def y(self) -> tuple[Number, ...]:
        """
        Return its right side.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [12]).y()
            (12,)
        """
        return plain_vector(self._standard_data()[1])

    # Faces. These lists are new ones each time, as in Sage.

    @_of_real_points
    def inequalities_list(self) -> list[list[int]]:
        """
        Return a row ``[b, a1, ...]`` for each facet, with ``b + a.x >= 0`` on the polyhedron.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], [2, 0], [0, 3]]).inequalities_list()
            [[0, 0, 1], [0, 1, 0], [6, -3, -2]]
        """
        return list(map(list, self._facets()[0]))

    @_of_real_points
    def equations_list(self) -> list[list[int]]:
        """
        Return independent equations of the affine hull, hidden ones included.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("x <= y <= 1 <= x + 0z").equations_list()
            [[0, 1, -1, 0], [1, 0, -1, 0]]
        """
        return list(map(list, self._facets()[1]))

    @_of_real_points
    def vertices_list(self) -> list[list[Number]]:
        """
        Return the vertices; if the polyhedron contains a line, a point of each smallest face.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [12]).vertices_list()
            [[0, 4], [6, 0]]
        """
        return [list(plain_point(row)) for row in in_order(self._hull().points)]

    @_of_real_points
    def rays_list(self) -> list[list[int]]:
        """
        Return the extreme rays, modulo the lines.

        EXAMPLES::

            >>> pc.Polyhedron([[2, -3]], [1]).rays_list()
            [[3, 2]]
        """
        return list(map(list, self._hull().rays))

    @_of_real_points
    def lines_list(self) -> list[list[int]]:
        """
        Return a basis of the lines that the polyhedron contains.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("0 <= x - y <= 1").lines_list()
            [[1, 1]]
        """
        return [list(oriented(line)) for line in self._hull().lines]

    @_of_real_points
    def n_vertices(self) -> int:
        """
        Return the length of :meth:`vertices_list`.

        EXAMPLES::

            >>> pc.polytopes.permutahedron(4).n_vertices()
            24
        """
        return len(self._hull().points)

    @_of_real_points
    def n_facets(self) -> int:
        """
        Return the number of facets; a point has none.

        EXAMPLES::

            >>> pc.polytopes.cross_polytope(4).n_facets()
            16
        """
        return len(self._facets()[0])

    @_of_real_points
    def f_vector(self, **options: Any) -> Vector:
        """
        Return the number of faces of each dimension, from -1 up.

        EXAMPLES::

            >>> pc.polytopes.hypercube(3).f_vector()
            (1, 8, 12, 6, 1)
        """
        self._options("f_vector", options)
        return self._f_vector()

    @cached_method
    def _f_vector(self) -> Vector:
        return tuple(faces.f_vector(self._with_vertices()))

    @_of_real_points
    def is_lattice_polytope(self) -> bool:
        """
        Return whether it is bounded, and its vertices are lattice points.

        EXAMPLES::

            >>> [pc.Polyhedron([[2, 3]], [y]).is_lattice_polytope() for y in (6, 7)]
            [True, False]
        """
        return operations.is_lattice_polytope(self._closure())

    @_of_real_points
    def is_reflexive(self) -> bool:
        """
        Return whether it is a lattice polytope around the origin whose polar is one too.

        EXAMPLES::

            >>> pc.polytopes.hypercube(3).is_reflexive()
            True
        """
        return operations.is_reflexive(self._description, self._real())

    # New polyhedra, of the same class.

    @arguments.also_named(scalar="t")
    def dilation(self: _Polyhedron, t: Any) -> _Polyhedron:
        """
        Return the polyhedron times a rational number; ``t * P`` is the same.

        EXAMPLES::

            >>> [pc.Polyhedron(vertices=[["2/3"]]).dilation(t).count() for t in range(4)]
            [1, 0, 0, 1]
        """
        factor, description = rational(t, "t"), self._description
        if abs(factor) != 1:
            self._warn_of_signs()
        if factor == 0 and self._real().dimension() < 0:
            return self
        if factor == 0 and not (description.strict or self._real().is_bounded()):
            origin, moduli = [0] * self.ambient_dim(), description.congruences
            point = Description.of(description.names, None, moduli, vertices=[origin])
            description = replace(point, numbered=description.numbered)
        elif factor == 0 and description.strict:
            description = description.opened([[0] * (1 + self.ambient_dim())])
        if factor < 0:
            description = operations.opposite(description)
        return self._like(description.dilated(abs(factor)))

    @arguments.also_named(displacement="v")
    def translation(self: _Polyhedron, v: Any) -> _Polyhedron:
        """
        Return the polyhedron moved by a vector; ``P + v`` is the same.

        EXAMPLES::

            >>> pc.polytopes.hypercube(1).translation(["1/2"]).count()
            2
        """
        shift = self._point(v, "v")
        if any(dot(row[1:], shift).denominator > 1 for row in self._description.meant):
            self._warn_of_signs()
        return self._like(operations.translated(self._description, shift))

    def _combined(self: _Polyhedron, operation: Any, Q: Any) -> _Polyhedron:
        if not _is_polyhedron(Q):
            raise InputError(f"expected a polyhedron, not {brief(Q)}")
        other = Q if isinstance(Q, Polyhedron) else Polyhedron(Q)
        if operation is operations.minkowski_sum:
            (self if self._description.meant else other)._warn_of_signs()
        shapes = self._real(), other._real()
        return self._like(operation(self._description, other._description, shapes))

    @arguments.also_named(other="Q")
    def intersection(self: _Polyhedron, Q: Any) -> _Polyhedron:
        """
        Return the points that are also in Q; ``P & Q`` is the same.

        EXAMPLES::

            >>> P = pc.polytopes.hypercube(2)
            >>> P.intersection(P + [1, 1]).vertices()
            ((0, 0), (0, 1), (1, 0), (1, 1))
        """
        return self._combined(operations.intersection, Q)

    def __and__(self: _Polyhedron, Q: Any) -> _Polyhedron:
        return self.intersection(Q) if _is_polyhedron(Q) else NotImplemented

    def __add__(self: _Polyhedron, Q: Any) -> _Polyhedron:
        if _is_polyhedron(Q):
            return self._combined(operations.minkowski_sum, Q)
        return self.translation(Q) if is_sequence(Q) else NotImplemented

    def __mul__(self: _Polyhedron, Q: Any) -> _Polyhedron:
        return self._combined(operations.product, Q) if _is_polyhedron(Q) else self.dilation(Q)

    def __rmul__(self: _Polyhedron, t: Any) -> _Polyhedron:
        return NotImplemented if _is_polyhedron(t) else self.dilation(t)

    def __neg__(self: _Polyhedron) -> _Polyhedron:
        return self.dilation(-1)

    __radd__, __rand__ = __add__, __and__

    @_of_real_points
    def polar(self: _Polyhedron, in_affine_span: bool = False) -> _Polyhedron:
        """
        Return the polar of a polytope of full dimension, by Sage's two rules.

        For a lattice polytope with 0 inside, it is the set of the y with ``x.y >= -1`` for all its
        x. For any other, ``(x - c).y <= 1``, where c is the mean of the vertices.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[1, 0], [0, 1], [-1, -1]]).polar().vertices()
            ((-1, -1), (-1, 2), (2, -1))
        """
        if in_affine_span and self._real().dimension() < self.ambient_dim():
            raise InputError("in_affine_span is not supported; give the polytope in its own span")
        return self._like(operations.polar(self._description, self._real()))

    # Questions for the planner.

    def _shape(self) -> Shape:
        """Return a polyhedron with the same lattice points; congruences give it more variables."""
        description = self._description
        return self._lifted(True) if description.congruences or description.strict else self._real()

    def _closure(self) -> Shape:
        """Return the closure, with the variables of :meth:`_shape`."""
        if not self._description.strict:
            return self._shape()
        lifts = self._description.congruences and self._real().dimension() >= 0
        return self._lifted(False) if lifts else self._real()

    def _counted(self, interior: Any, run: Options) -> Shape:
        """Return :meth:`_shape`, or one for the lattice points of the relative interior."""
        if interior is False or not arguments.flag(interior, "interior"):
            return self._shape()
        self._warn_of_signs()
        return finish(self._closure().interior(), run)

    @cached_method
    def _lifted(self, closed: bool) -> Shape:
        description = self._description.closed() if closed else self._description
        return (description.lifted() if description.congruences else description).shape()

    def _options(self, call: str, given: dict[str, Any], *own: str) -> Options:
        """Check a call's keywords. Each call that has some does this first."""
        return checked(call, given, self.route_classes, *own)

    def _ask(
        self,
        question: Question[Answer],
        options: Options,
        task: Data,
        advice: Work[str | None] | None = None,
    ) -> Answer:
        """Put a question. ``task`` tells it from the others in a checkpoint."""

        def problem(version: int) -> Data:
            return [task, *self._shape().identity(by_facets=version == 1)]

        try:
            return planner.answer(question, options, problem, advice)
        except UnboundedError as error:
            raise hints.explained(error, self._description) from None

    def _weight(self, weight: Any) -> dict[Vector, Any]:
        """Return a weight as a polynomial in the variables of :meth:`_shape`."""
        zeros = (0,) * len(self._description.congruences)
        return {
            e + zeros: c for e, c in algebra.polynomial(weight, self._description.scope()).items()
        }

    def explain(self, question: str = "count") -> str:
        """
        Return what the presolve finds, and each route's guess at its work. Nothing long is started.

        The question is the name of a call, such as ``"volume"`` or ``"maximize"``.

        EXAMPLES::

            >>> print(pc.Polyhedron([[101, 211, 307, 401]], [10**9]).explain())
            question: count
            rows: 1 equations and 4 inequalities in 4 variables
            presolve: dimension 3, 4 inequalities, bounded
            route enumeration: about ... nodes
            route cones: about 4 bases
            ...
        """
        return explain.report(question, self._shape(), self._options("explain", {}))

    def count(self, interior: bool = False, route: str = "auto", **options: Any) -> int:
        """
        Return the number of lattice points, or raise :class:`UnboundedError` if it is infinite.

        INPUT:

        - ``interior`` -- count only the points of the relative interior
        - ``route`` -- force one way to the answer; :meth:`explain` lists them
        - ``workers`` -- how many tasks run at once; by default one for each core
        - ``executor`` -- a ``concurrent.futures.Executor`` or a Dask ``Client`` to run them
        - ``progress`` -- whether a long run shows a bar; by default in a terminal or notebook
        - ``checkpoint`` -- a file in which the run is saved, and from which it resumes
        - ``memory`` -- the bytes that routes may hold, 2 GiB by default; past it they drop out

        EXAMPLES::

            >>> P = pc.Polyhedron([[1, 2, 3]], [10**12])
            >>> P.count(), P.count(interior=True)
            (83333333333833333333334, 83333333332833333333334)
        """
        if route != "auto":
            options["route"] = route
        run = self._options("count", options)
        shape = self._counted(interior, run)
        return self._ask(questions.Count(shape), run, ["count", int(bool(interior))])

    def integral_points_count(self, *given: Any, **options: Any) -> int:
        """
        Return :meth:`count`, under Sage's name for it.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], [4, 0], [0, 4]]).integral_points_count()
            15
        """
        return self.count(*given, **options)

    def sum(self, weight: Any = 1, factors: Any = None, **options: Any) -> Number:
        """
        Return the sum of ``weight(x) * f_0(x_0) * f_1(x_1) * ...`` over the lattice points.

        INPUT:

        - ``weight`` -- a polynomial: text, SymPy's or Sage's, or ``{exponents: coefficient}``
        - ``factors`` -- a sequence of the f_k, a mapping from names, or one function for all. An
          entry is a rational z, for z^x; :func:`poisson` or :func:`binomial`; or any function from
          an ``int`` to a rational

        With numbers as factors, the polyhedron may be unbounded if the series converges.

        EXAMPLES::

            >>> P = pc.Polyhedron.from_constraints("1 <= k <= 10^6")
            >>> P.sum("k^2"), P.sum("k^2", factors=[-1])
            (333333833333500000, 500000500000)
            >>> pc.Polyhedron.from_constraints("k >= 0").sum("k", factors={"k": "1/2"})
            2
        """
        run, terms = self._options("sum", options), self._weight(weight)
        if factors is not None:
            return plain(self._totals(factors, run, terms).get(0, 0))
        task = ["sum", weight_identity(terms)]
        return plain(self._ask(questions.Sum(self._shape(), terms), run, task))

    def _totals(
        self,
        factors: Any,
        run: Options,
        weight: Polynomial | None = None,
        statistic: Statistic | None = None,
    ) -> Totals:
        names = self._description.scope()
        shape, own = _weighing.prepared(
            self._shape(), parsed(factors, names), names, run, statistic
        )
        try:
            return _weighing.totals(shape, own, weight, run)
        except UnboundedError as error:
            raise hints.explained(error, self._description) from None

    def distribution(self, statistic: Any, factors: Any = None, **options: Any) -> Distribution:
        """
        Return the total weight of the lattice points at each value of a statistic.

        The statistic is a vector of coefficients, or a polynomial in which no term has two
        variables. A point weighs the product of its ``factors``, as in :meth:`sum`; by default 1.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1]], [2]).distribution([0, 1, 2])
            Distribution({0: 1, 1: 1, 2: 2, 3: 1, 4: 1})
            >>> pc.Polyhedron([[1, 1]], [2]).distribution("x0^2", factors=pc.binomial(2))
            Distribution({0: 1, 1: 4, 4: 1})
        """
        run = self._options("distribution", options)
        own = Statistic.parsed(statistic, self._description.scope())
        return own.distribution(self._totals(factors, run, statistic=own))

    def hilbert_series(self, grading: Any, variable: Any = "t", **options: Any) -> Any:
        """
        Return the sum of ``t^(grading . x)`` as a SymPy rational function, in lowest terms.

        The polyhedron may be unbounded, if the grading is positive on all its rays.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("0 <= a, 2a <= b").hilbert_series([1, 1])
            1/((1 - t)*(1 - t**3))
        """
        run = self._options("hilbert_series", options)
        constant, *form = integer_vector(
            algebra.linear_form(grading, self._description.scope()), "grading"
        )
        form += [0] * len(self._description.congruences)
        return _weighing.hilbert_series([(self._shape(), form)], constant, variable, run)

    @_of_real_points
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
        return self._measured(measure, self._options("volume", options))

    @_of_real_points
    @arguments.also_named(function="weight")
    def integrate(self, weight: Any, measure: str = "ambient", **options: Any) -> Number:
        """
        Return the integral of a polynomial, given as for :meth:`sum`; see :meth:`volume`.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("0 <= x <= y <= 1").integrate("x^2*y")
            Fraction(1, 15)
        """
        run, terms = self._options("integrate", options), self._weight(weight)
        if any(map(any, terms)):
            return self._measured(measure, run, terms)
        _check_measure(measure)
        volume = terms and self._measured(measure, run)
        return plain(sum(c * rational(volume, "the volume") for c in terms.values()))

    def _measured(self, measure: str, run: Options, weight: Polynomial | None = None) -> Number:
        _check_measure(measure)
        ambient, n = measure == "ambient", self.ambient_dim()
        shape = self._real() if ambient else self._closure()
        if ambient and finish(shape.measuring(), run) < n:
            return 0
        found: Measure
        if weight is None:
            found = self._ask(questions.Volume(shape), run, "volume")
        else:
            terms = {e[: shape.variables]: c for e, c in weight.items()}
            task = ["integral", weight_identity(weight), int(ambient)]
            found = self._ask(questions.Integral(shape, terms), run, task)
        cells = math.factorial(max(found.dimension, 0)) if measure == "induced_lattice" else 1
        return plain(found.value * cells)

    def _ehrhart(self, weight: Polynomial | None, run: Options) -> ehrhart.Ehrhart:
        """Return the sum over the dilates. The plain one is kept, for calls that force nothing."""
        task = ["ehrhart", None if weight is None else weight_identity(weight)]
        question: Question[ehrhart.Ehrhart] = questions.Dilates(self._closure(), weight)
        if (strict := self._description.strict) and self._real().dimension() >= 0:
            zeros = [0] * len(self._description.congruences)
            rows = [cleared(row) + zeros for row in strict]
            question = questions.HalfOpenDilates(self._closure(), rows, weight)
        find = partial(self._ask, question, run, task)
        if weight is None and run.route is None and run.checkpoint is None:
            return _EHRHART.of(self._shape(), find)
        return find()

    def _first_dilate(self) -> int:
        """With a strict row, the dilate by 0 is empty, whatever the Ehrhart function is there."""
        return int(bool(self._description.strict))

    @_of_real_points
    def ehrhart_quasipolynomial(self, weight: Any = None, **options: Any) -> QuasiPolynomial:
        """
        Return the number of lattice points of the t-th dilate, or the sum of a weight over them.

        EXAMPLES::

            >>> T = pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]])
            >>> q = T.ehrhart_quasipolynomial()
            >>> q.period(), [q(t) for t in range(4)]
            (6, [1, 8, 26, 52])
        """
        run = self._options("ehrhart_quasipolynomial", options, "variable")
        names, terms = arguments.variable(options), None if weight is None else self._weight(weight)
        found = self._ehrhart(terms, run)
        return QuasiPolynomial(found.formula, names, weights.is_integer_valued(terms))

    def ehrhart_polynomial(self, weight: Any = None, **options: Any) -> QuasiPolynomial:
        """
        Return :meth:`ehrhart_quasipolynomial`; a period other than 1 is an :class:`InputError`.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], [1, 0], [0, 1]]).ehrhart_polynomial().to_sympy()
            t**2/2 + 3*t/2 + 1
        """
        self._options("ehrhart_polynomial", options, "variable")
        function = self.ehrhart_quasipolynomial(weight, **options)
        if function.period() > 1:
            raise InputError(
                f"the Ehrhart function has period {brief(function.period())}, so it is not a "
                "polynomial; use ehrhart_quasipolynomial()"
            )
        return function

    @_of_real_points
    def ehrhart_series(self, **options: Any) -> Any:
        """
        Return the sum of ``count(n P) t^n`` as a SymPy rational function.

        It is in lowest terms, or over factors ``1 - t^k`` if that is shorter.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], [1, 0], [0, 1], [1, 1]]).ehrhart_series()
            (t + 1)/(1 - t)**3
        """
        from polycount.interop import sympy_output

        run = self._options("ehrhart_series", options, "variable")
        (name,), found = arguments.variable(options), self._ehrhart(None, run)
        return sage.typeset(
            sympy_output.quotient(*ehrhart.series(found.formula, self._first_dilate()), name)
        )

    @_of_real_points
    def h_star_vector(self, **options: Any) -> Vector:
        """
        Return the numerator of the series over ``(1 - t^p)^(dim + 1)``, without trailing zeros.

        Here p is the least common multiple of the vertices' denominators.

        EXAMPLES::

            >>> cube = pc.Polyhedron.from_constraints("0 <= x <= 1, 0 <= y <= 1, 0 <= z <= 1")
            >>> cube.h_star_vector()
            (1, 4, 1)
        """
        run = self._options("h_star_vector", options, "variable")
        arguments.variable(options)
        return ehrhart.h_star(*self._ehrhart(None, run), self._first_dilate())

    def _batches(self, run: Options, interior: bool, as_bytes: bool = False) -> Iterator[Any]:
        lifted, n = bool(self._description.congruences), self.ambient_dim()
        try:
            shape = self._counted(interior, run)
            found = planner.batches(questions.Points(shape, as_bytes and not lifted), run)
        except UnboundedError as error:
            raise hints.explained(error, self._description) from None
        return map(partial(_shortened, n), found) if lifted else found

    def integral_points(self, *, interior: bool = False, **options: Any) -> Iterator[Vector]:
        """
        Yield the lattice points in lexicographic order, in memory that does not grow with them.

        EXAMPLES::

            >>> list(pc.Polyhedron([[2, 3]], [12]).integral_points())
            [(0, 4), (3, 2), (6, 0)]
        """
        batches = self._batches(self._options("integral_points", options), interior)
        return (point for batch in batches for point in batch)

    def integral_points_array(self, *, interior: bool = False, **options: Any) -> Any:
        """
        Return the lattice points, in the same order, as the rows of a NumPy array.

        Its type is ``int64``, or ``object`` if an entry is too large for that.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [12]).integral_points_array()
            array([[0, 4],
                   [3, 2],
                   [6, 0]])
        """
        from polycount.interop import arrays

        run = self._options("integral_points_array", options)
        return arrays.stacked(
            self._batches(run, interior, as_bytes=True), self.ambient_dim(), run.memory
        )

    @arguments.also_named(index="i")
    def get_integral_point(self, i: Any, **options: Any) -> Vector:
        """
        Return the lattice point at position i of the lexicographic order, counted from 0.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1]], [10**9]).get_integral_point(10**17)
            (105572808, 736143220, 158283972)
        """
        run, position = self._options("get_integral_point", options), integer(i, "i")
        point = self._ask(questions.Position(self._shape(), position), run, ["position", position])
        return tuple(point[: self.ambient_dim()])

    def _point(self, x: Any, where: str) -> tuple[Rational, ...]:
        """Return a point, which may come as a table."""
        if type(x) is not tuple or is_table(x):
            x = frames.in_order(x, self.variables(), where, of_counts=True)
        return vector(x, where, self.ambient_dim())

    def _lattice_point(self, x: Any, where: str) -> Vector:
        """Return a lattice point of the polyhedron, in the variables of :meth:`_shape`."""
        point = self._point(x, where)
        lifted = point + self._description.quotients(point)
        if point not in self or any(v.denominator > 1 for v in lifted):
            raise InputError(f"{brief(point)} is not a lattice point of the polyhedron")
        return tuple(map(int, lifted))

    def index_of(self, x: Any, **options: Any) -> int:
        """
        Return the position of a lattice point in the lexicographic order.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [12]).index_of([3, 2])
            1
        """
        run, whole = self._options("index_of", options), self._lattice_point(x, "x")
        return int(self._ask(questions.Rank(self._shape(), whole), run, ["rank", whole]))

    def sample(
        self,
        k: Any,
        seed: Any = None,
        *,
        factors: Any = None,
        rng: Any = None,
        interior: bool = False,
        **options: Any,
    ) -> list[Vector]:
        """
        Return k independent lattice points: exactly uniform, or in proportion to their ``factors``.

        INPUT:

        - ``rng`` -- a number, a ``random.Random`` or a NumPy generator, to make the draws
          repeatable within one release
        - ``seed`` -- the same, for draws that stay the same in all releases; it can be far slower

        EXAMPLES::

            >>> P = pc.Polyhedron([[1, 2, 3]], [10**30])
            >>> points = P.sample(3, rng=1)
            >>> all(x in P for x in points), points == P.sample(3, rng=1)
            (True, True)
            >>> pc.Polyhedron([[1, 1]], [5]).sample(2, factors=[pc.binomial(2), pc.binomial(3)])
            [(2, 3), (2, 3)]
        """
        run = self._options("sample", options)
        size, generator = arguments.of_draws(k, seed, rng)
        shape, names = self._counted(interior, run), self._description.scope()
        given = chances(factors, names)
        if not size:
            return []
        if seed is not None and factors is None:
            question = questions.SeededDraws(shape, size, generator, run.route)
            points = self._ask(question, run, "sample", advice_on_seed(shape, size))
        else:
            bits = generator.getrandbits(SEED_BITS)
            part, own = _weighing.prepared(shape, given, names, run)
            try:
                points = self._ask(
                    questions.Draws(part, own, size, bits, bool(run.route)), run, "draws"
                )
            except EmptyError:
                if part is shape:
                    raise
                raise EmptyError(questions.NO_WEIGHT) from None
        return points if shape.variables == len(names) else _shortened(len(names), points)

    def random_integral_point(self, seed: Any = None, **options: Any) -> Vector:
        """
        Return one draw of :meth:`sample`, whose keywords it takes.

        EXAMPLES::

            >>> pc.Polyhedron([[2, 3]], [12]).random_integral_point() in [(0, 4), (3, 2), (6, 0)]
            True
        """
        self._options("random_integral_point", options, "factors", "rng", "interior")
        return self.sample(1, seed, **options)[0]

    def p_value(
        self, observed: Any, factors: Any = None, statistic: Any = None, **options: Any
    ) -> Number:
        """
        Return the exact share of the weight on the points that are as extreme as ``observed``.

        Those are the points whose ``statistic`` is at least as large, or without one, those that
        weigh no more. Both are as in :meth:`distribution`. On a table, ``factors=poisson()`` alone
        gives Fisher's exact test.

        EXAMPLES::

            >>> tea = [[3, 1], [1, 3]]
            >>> P = pc.polytopes.tables(like=tea)
            >>> P.p_value(tea, pc.poisson()), P.p_value(tea, pc.poisson(), statistic="x_0_0")
            (Fraction(17, 35), Fraction(17, 70))
        """
        run, names = self._options("p_value", options), self._description.scope()
        point, given = self._lattice_point(observed, "observed"), chances(factors, names)
        own = None if statistic is None else Statistic.parsed(statistic, names)
        shape, found = _weighing.prepared(self._shape(), given, names, run, own)
        weighs = shape.contains(point) and any(weighed(None, found, [point]))
        return plain(_weighing.p_value(shape, found, point, own and own.degree(point), weighs, run))

    def _optimum(self, c: Any, sign: int, options: dict[str, Any]) -> tuple[Number, Vector]:
        run = self._options("maximize" if sign > 0 else "minimize", options)
        constant, *form = algebra.linear_form(c, self._description.scope())
        whole = cleared([sign * v for v in form]) + [0] * len(self._description.congruences)
        point = self._ask(questions.Optimum(self._shape(), whole), run, ["optimum", whole])
        if point is None:
            raise EmptyError(NO_POINT)
        return plain(mpq(constant + dot(form, point))), tuple(point[: len(form)])

    def maximize(self, c: Any, **options: Any) -> tuple[Number, Vector]:
        """
        Return the largest value of a linear form on the lattice points, and a point that has it.

        The form is a vector of coefficients, or an expression in the variables. Of several best
        points of a polytope, the lexicographically first is returned.

        EXAMPLES::

            >>> pc.Polyhedron([[6, 9, 20]], [1001]).maximize([0, 1, 0])
            (109, (0, 109, 1))
        """
        return self._optimum(c, 1, options)

    def minimize(self, c: Any, **options: Any) -> tuple[Number, Vector]:
        """
        Return the least value of a linear form on the lattice points, and a point that has it.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("x >= 0, y >= 0, 3x + 5y >= 17").minimize("2x + 3y")
            (11, (1, 3))
        """
        return self._optimum(c, -1, options)

    # The paper's objects.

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
        names = self._description.names if self._shape().constraints.nonnegative else None
        description = Description.of(names or None, A=shaped(form.A, form.variables), y=form.y)
        description = replace(description, numbered=self._description.numbered)
        return self._like(description), AffineMap(form.back, form.variables)

    @cached_method
    def _standard_form(self) -> StandardForm:
        rows = self._shape().constraints
        if rows.nonnegative:
            return standard_form.without_dependent_rows(rows)
        form = standard_form.in_slacks(rows, planner.has_point)
        return form._replace(back=form.back[: self.ambient_dim()])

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
        return self._adopt(self.chamber_class(complex, cell)) if cell else None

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
        given, shape, n = check_method(method), self._shape(), self.ambient_dim()
        own = not self._is_extended() and type(self).chamber is Polyhedron.chamber
        if own and not given and shape.is_bounded():
            terms = planner.answer(questions.Terms(shape), self._options("generating_function", {}))
            function = GeneratingFunction._of_polyhedron(terms, shape.variables, ())
            if shape.variables > n:
                function = function._mapped(identity(shape.variables + 1)[1 : n + 1])
        else:
            source = self._without_spare_rows()
            chamber, form = source.chamber(), source._standard_form()
            if chamber is None:
                return GeneratingFunction((), n)
            function = chamber.generating_function(form.y, *given)._mapped(form.back)
        if own and shape.is_bounded():
            function._polytope = shape.known_constraints
        return function

    def _without_spare_rows(self) -> Polyhedron:
        """Drop redundant rows if there are many: each would be a variable of the standard form."""
        description = self._description
        if description.kind != "constraints" or not has_many_rows(
            len(description.data[0]), description.dimension
        ):
            return self
        return self._with(_description=operations.irredundant(description))

    # Files and pictures.

    def _text(self, format: str, suffix: str = "") -> str:
        return files.text_of(self._description, self._real(), format, suffix)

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

    @_of_real_points
    def plot(self, ax: Any = None) -> Any:
        """
        Draw a polygon or a 3-dimensional polytope with its lattice points; return the axes.

        With more than three variables, it is drawn in the first ones that determine the others.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]]).plot().get_xlabel()
            'x0'
        """
        from polycount.interop import plots

        shape = self._real()
        if (body := shape.body()) and not body.bounded:
            raise body.unbounded_error("it cannot be drawn")
        points = list(itertools.islice(self.integral_points(), plots.MOST_POINTS + 1))
        rows = [*shape.constraints.all_inequalities(), *shape.constraints.equations]
        return plots.polytope(body, shape.hull.sorted_points(), rows, points, self.variables(), ax)


def read(
    path: _Path,
    format: str | None = None,
    encoding: str | None = None,
    polyhedron_class: type[Polyhedron] = Polyhedron,
    half_open: bool = False,
) -> Polyhedron:
    """
    Return the polyhedron in a file.

    The format is told from the content and the name, unless it is given: ``"latte"``,
    ``"latte-vrep"``, ``"cdd"``, ``"normaliz"``, ``"csv"``, ``"table"``, ``"points"``, ``"json"``,
    ``"text"``, ``"4ti2"``, ``"polylib"``, ``"lp"`` or ``"palp"``. ``half_open`` is as for
    :meth:`Polyhedron.from_constraints`.
    A ``polyhedron_class``, or ``Subclass.read(path)``, gives an object of a subclass.

    EXAMPLES::

        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "change.csv")
        ...     _ = path.write_text("dimes,quarters,cents\\n10,25,100\\n")
        ...     P = pc.read(path)
        >>> P.variables(), P.count()
        (('dimes', 'quarters'), 3)
    """
    if half_open:  # A subclass's own method need not know the keyword otherwise.
        return polyhedron_class.read(path, format, encoding, half_open)
    return polyhedron_class.read(path, format, encoding)
