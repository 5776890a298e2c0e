"""The paper's h(y; z): a matrix A fixed, and y free."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from typing import Any, TypeVar

from polycount._complex import Complex
from polycount._value import Value, cached_method, counted, listed
from polycount.basis import Basis
from polycount.chamber import Chamber
from polycount.errors import InputError, UnboundedError
from polycount.exact import lattice
from polycount.exact.numbers import (
    MAX_TERMS,
    Rational,
    Rows,
    Vector,
    brief,
    check_terms,
    cleared_rows,
    dot,
    entries,
    integer_matrix,
    is_sequence,
    negated,
    shaped,
)
from polycount.formulas import closed, weights
from polycount.formulas.arithmetic import FloatPoint, Point, RationalPoint
from polycount.formulas.evaluation import Poles
from polycount.formulas.terms import Term
from polycount.generating_function import GeneratingFunction, as_point
from polycount.geometry.description import Columns, Description, as_rows, right_side, variable_names
from polycount.geometry.family import Family
from polycount.geometry.fan import Cell
from polycount.geometry.hull import recession_rays
from polycount.geometry.sparse import NOTHING, Sparse, propagated, tightened
from polycount.interop import algebra, arguments, frames, hints, latex
from polycount.piecewise import PiecewiseQuasiPolynomial
from polycount.planning import planner
from polycount.planning.options import PLAIN, checked
from polycount.polyhedron import Polyhedron
from polycount.quasipolynomial import QuasiPolynomial
from polycount.quotient_group import QuotientGroup
from polycount.routes.outside import Route
from polycount.routes.questions import Piecewise
from polycount.runs.race import finish
from polycount.runs.work import NotApplicable
from polycount.supporting_cone import SupportingCone

_Function = TypeVar("_Function", bound="CountingFunction")


_MOST_FLOAT_POWERS = 20_000  # Up to this sum of exponents, floats are multiplied exactly.


def _has_usual_function(polyhedron: Polyhedron) -> bool:
    """Return whether no subclass has a say in the generating function."""
    kind, hooks = type(polyhedron), ("generating_function", "chamber")
    usual = all(getattr(kind, hook) is getattr(Polyhedron, hook) for hook in hooks)
    return usual and not polyhedron._is_extended()


def _by_planner(polyhedron: Polyhedron, point: Point, z: Sequence[Any]) -> Any:
    """Return h(y; z) as a sum with factors; ``None`` if it needs the generating function."""
    if isinstance(point, RationalPoint):
        return Polyhedron.sum(polyhedron, factors=z)
    problem = propagated(polyhedron._shape()) or (
        polyhedron._real().is_bounded() and _sizes(polyhedron)
    )
    if not problem:
        return None
    reach = [abs(low) + size for low, size in zip(problem.shifts, problem.sizes)]
    if isinstance(point, FloatPoint):
        if point.is_complex or sum(reach) > _MOST_FLOAT_POWERS:
            return None
        value = Polyhedron.sum(polyhedron, factors=point.real_parts())
        return float(value) if -(1 << 1023) < value < 1 << 1023 else None
    from polycount.interop import sympy_output

    if (powers := sympy_output.powers_of_one_symbol(z)) is None:
        return None
    symbol, factors, exponents = powers
    if dot(map(abs, exponents), problem.sizes) > MAX_TERMS and polyhedron.count() > MAX_TERMS:
        return None
    return Polyhedron.distribution(polyhedron, exponents, factors).to_sympy(symbol)


def _sizes(polyhedron: Polyhedron) -> Sparse | None:
    with suppress(NotApplicable):
        return finish(tightened(polyhedron._shape()))
    return NOTHING


class CountingFunction(Value):
    """
    The number of lattice points of ``{x >= 0 : Ax = y}``, as a function of y.

    A is an integer matrix of any rank and with any signs.

    EXAMPLES::

        >>> h = pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]); h
        Counting function of a 2 x 4 matrix
        >>> h([3, 3]), h([3, 3], ["1/2", "1/3", "1/5", "1/7"])
        (3, Fraction(401, 3780))
    """

    polyhedron_class: type[Polyhedron] = Polyhedron
    chamber_class: type[Chamber] = Chamber
    basis_class: type[Basis] = Basis
    cone_class: type[SupportingCone] = SupportingCone
    group_class: type[QuotientGroup] = QuotientGroup
    route_classes: tuple[type[Route], ...] = ()
    _columns: tuple[str, ...] | None = None  # Those of A, if it was a data frame.
    _half_open = False
    _matrix: tuple[Vector, ...]
    _parameters: tuple[str, ...]

    def __init__(self, A: Any) -> None:
        self._joint: Description | None = None  # Constraints on the parameters and the variables.
        if type(A) is list and not A:  # As from_constraints gives it; the checks cost 0.05 ms.
            self._matrix, self._width, self._parameters = (), 0, ()
            return
        self._matrix, self._width = integer_matrix(as_rows(A), "A")
        self._parameters = tuple(f"y{i}" for i in range(len(self._matrix)))
        if frames.is_labelled(A):
            self._row_labels = frames.row_names(A)
            self._columns = tuple(frames.matched({"A": A}, None) or ()) or None

    @classmethod
    def from_constraints(
        cls: type[_Function],
        c: Any,
        parameters: Any,
        variables: Any = None,
        half_open: bool = False,
    ) -> _Function:
        """
        Return the count of a parametric polytope, as a function of its parameters.

        The constraints and ``half_open`` are as for :meth:`Polyhedron.from_constraints`; the latter
        changes no count at integers. The indices of a basis are then the inequalities that are not
        tight at a vertex.

        EXAMPLES::

            >>> h = pc.CountingFunction.from_constraints("0 <= i <= j < n, 0 <= k <= i", ["n"])
            >>> h([10]), h.chamber([10]).quasipolynomial().to_sympy()
            (220, n**3/6 + n**2/2 + n/3)
        """
        names = variable_names(parameters, "parameters")
        function = cls([])
        function._joint, function._parameters = algebra.describe(c, variables, names), names
        if arguments.flag(half_open, "half_open"):
            function._half_open = True
        return function

    _fields = "_matrix", "_width", "_joint", "_parameters"

    def _data(self) -> tuple[Any, ...]:
        return self._matrix, self._width, self._joint and astuple(self._joint), self._parameters

    def _load(self, matrix: Any, width: int, joint: Any, parameters: Any) -> None:
        super()._load(matrix, width, joint and Description(*joint), parameters)

    def _key(self) -> Any:
        return self._matrix, self._width, self._joint, len(self._parameters), self._half_open

    def __repr__(self) -> str:
        if self._joint is None:
            return f"Counting function of a {len(self._matrix)} x {self._width} matrix"
        variables = counted(self._joint.dimension - len(self._parameters), "variable")
        return f"Counting function of {variables}, depending on {listed(self._parameters)}"

    def _latex_(self) -> str:
        if self._joint is None:
            space, A = rf"\mathbb{{N}}^{{{self._width}}}", latex.matrix(self._matrix)
            return rf"y \mapsto \#\left\{{ x \in {space} : {A} x = y \right\}}"
        names, count = self._joint.variables(), len(self._parameters)
        inequalities, equations = self._joint.data
        return rf"\#{latex.region(inequalities, equations, names, count)}"

    @cached_method
    def _complex(self) -> Complex | None:
        """Return ``None`` for constraints that no integer point can meet."""
        if self._joint is None:
            return Complex(self._matrix, self._width)
        family = Family.of_constraints(self._joint.constraints(), len(self._parameters))
        if family is None:
            return None
        relations = tuple(map(tuple, family.relations))
        return Complex(relations, len(family.normals), family, self._joint.variables())

    def _paper(self, call: str) -> Complex:
        complex = self._complex()
        if complex is None or self._joint is not None:
            raise InputError(f"{call} needs a matrix A; it does not apply to constraints")
        return complex

    def _y_and_z(self, given: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, Any]:
        names, z = self._parameters, None
        if "y" in named and ("y" not in names or is_sequence(named["y"])):
            given = *given, named.pop("y")
        if "z" in named and (
            "z" not in names or len(given) + len(named) > len(names) or is_sequence(named["z"])
        ):
            z = named.pop("z")
        elif len(given) == 2 and (len(names) == 1 or is_sequence(given[0])):
            given, z = given[:1], given[-1]
        return arguments.spread(tuple(map(self._ordered, given)), named, names), z

    def __call__(self, /, *given: Any, **named: Any) -> Any:
        """
        Return the count h(y), or the sum h(y; z) of z^x over the lattice points, (1.2).

        Call it as ``h(y)`` or ``h(y, z)``; the entries of y may also be spread out, or named.
        Where there are infinitely many points, a z at which their series diverges is refused.
        If z holds powers of one SymPy symbol, a polytope gives an expanded polynomial.

        EXAMPLES::

            >>> import sympy
            >>> q = sympy.Symbol("q")
            >>> pc.CountingFunction([[1, 1, 1]])([2], [1, q, q**2])
            q**4 + q**3 + 2*q**2 + q + 1
            >>> h = pc.CountingFunction([[1, -1]])
            >>> h([0], [2, "1/4"])
            2
            >>> h([0], [2, 1])
            Traceback (most recent call last):
            polycount.errors.UnboundedError: the series diverges at this z: |z^(1, 1)| >= 1 on a ray
        """
        y, z = self._y_and_z(given, named)
        polyhedron = self.polyhedron(y)
        if z is None:
            return polyhedron.count()
        if frames.is_labelled(z):
            z = frames.in_order(z, polyhedron.variables(), "z")
        z = entries(z, "z", polyhedron.ambient_dim())
        point = as_point(z)
        if (
            _has_usual_function(polyhedron)
            and (value := _by_planner(polyhedron, point, z)) is not None
        ):
            return value
        if polyhedron._real().is_bounded():
            return polyhedron.generating_function()(z)
        if point.zeros and self._joint is None:
            # Only the face where those x_k are 0 adds anything.
            kept = [k for k in range(self._width) if k not in point.zeros]
            face = shaped([[row[k] for k in kept] for row in self._matrix], len(kept))
            return self._adopt(CountingFunction(face))(y, [z[k] for k in kept])
        body = polyhedron._shape().body()
        for ray in recession_rays(body) if body and planner.has_point(body) else ():
            signs = {ray[k] > 0 for k in point.zeros if ray[k]}
            if False in signs or not (signs or point.is_small(ray)):
                raise UnboundedError(
                    f"the series diverges at this z: |z^{brief(ray)}| >= 1 on a ray"
                )
        return polyhedron.generating_function()(z)

    def polyhedron(self, y: Any) -> Polyhedron:
        """
        Return the polyhedron Omega(y) of (1.1).

        EXAMPLES::

            >>> pc.CountingFunction([[1, 2]]).polyhedron([4]).vertices()
            ((0, 2), (4, 0))
        """
        y = self._side(y)
        if self._joint is None:
            found = self.polyhedron_class(shaped(self._matrix, self._width), y)
            if self._columns and not found._description.names:
                found._description = replace(found._description, names=self._columns, numbered=True)
            return self._adopt(found)
        ieqs, eqns, meant = (
            tuple((dot(row, (1, *y)), *row[1 + len(y) :]) for row in rows)
            for rows in (*self._joint.data, self._joint.meant)
        )
        names = self._joint.variables()[len(y) :]
        found = self.polyhedron_class(ieqs=ieqs, eqns=eqns, variables=names)
        if meant and found._description.data == (ieqs, eqns):
            own = replace(found._description, meant=meant)
            found._description = own.half_open() if self._half_open else own
        if any(row[0].denominator > 1 for row in meant):
            found._warn_of_signs()
        return self._adopt(found)

    def _side(self, y: Any) -> tuple[Rational, ...]:
        if frames.is_labelled(y):
            y = frames.in_order(self._ordered(y), self._parameters, "y")
        return right_side(y, len(self._parameters))

    def basis(self, indices: Any) -> Basis:
        """
        Return the basis with these columns.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]).basis([0, 2])
            Basis (0, 2) of multiplicity 2
        """
        complex = self._paper("basis()")
        return self._adopt(self.basis_class(shaped(complex.matrix, complex.width), indices))

    @cached_method
    def bases(self) -> tuple[Basis, ...]:
        """
        Return all bases, in lexicographic order: the set J_A of Definition 1.

        EXAMPLES::

            >>> [sigma.indices for sigma in pc.CountingFunction([[1, 2, 0], [0, 0, 1]]).bases()]
            [(0, 2), (1, 2)]
        """
        return tuple(map(self.basis, self._paper("bases()").all_indices()))

    def _chamber_of(self, cell: Cell) -> Chamber:
        complex = self._complex()
        assert complex is not None
        return self._adopt(self.chamber_class(complex, cell))

    def chamber(self, y: Any) -> Chamber | None:
        """
        Return a chamber whose closure holds y, always the same, or ``None`` if there is none.

        EXAMPLES::

            >>> h = pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]])
            >>> h.chamber([4, 5]), h.chamber([1, 4])
            (Chamber with 4 bases, None)
        """
        y, complex = self._side(y), self._complex()
        cell = complex.cell_at(y) if complex else None
        return self._chamber_of(cell) if cell else None

    def _cells(self) -> Iterator[tuple[Cell, Any]]:
        complex = self._complex()
        return complex.fan.cells() if complex else iter(())

    def chambers(self) -> Iterator[Chamber]:
        """
        Yield every chamber, found by crossing walls as they are asked for.

        EXAMPLES::

            >>> len(list(pc.CountingFunction([[1, 0, -1], [0, 1, -1]]).chambers()))
            3
        """
        return (self._chamber_of(cell) for cell, _ in self._cells())

    def chamber_graph(self) -> Any:
        """
        Return a networkx graph of the chambers, in which each edge has the attribute ``wall``.

        That is the primitive normal with its first non-zero entry positive. With constant terms
        the attribute ``offset`` is the b in ``b + wall.y = 0``; otherwise it is 0.

        EXAMPLES::

            >>> graph = pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]).chamber_graph()
            >>> sorted(wall for _, _, wall in graph.edges(data="wall"))
            [(1, -1), (2, -1)]
        """
        import networkx

        graph = networkx.Graph()
        chambers: list[Chamber] = []
        labels: dict[Vector, dict[str, Any]] = {}
        for position, (cell, walls) in enumerate(self._cells()):
            chambers.append(self._chamber_of(cell))
            graph.add_node(chambers[-1])
            for normal, other in walls:
                if other < position:
                    if normal not in labels:
                        labels[normal] = cell.fan.family.parameters.hyperplane(normal)
                    graph.add_edge(chambers[other], chambers[-1], **labels[normal])
        return graph

    def piecewise(self, weight: Any = None, **options: Any) -> PiecewiseQuasiPolynomial:
        """
        Return the count, or the sum of a weight, as a closed formula on each chamber.

        The options are those of :meth:`Polyhedron.count`. Only a factor without parameters is
        shared among workers.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 1]]).piecewise(weight="x0")
            (y0^2 + y0)/2 if y0 >= 0 else 0
        """
        run = checked("piecewise", options)
        names, count = self._parameters, len(self._parameters)
        if self._joint is None:
            units, size = lattice.identity(1 + count + self._width), count + self._width
            rows: Rows = units[1 + count :]
            equations: Rows = [
                [0, *negated(unit[1 : 1 + count]), *row]
                for unit, row in zip(units[1:], self._matrix)
            ]
            variables = tuple(f"x{k}" for k in range(self._width))
            variables = Columns(self._columns) if self._columns else variables
        else:
            rows, equations = map(cleared_rows, self._joint.data)
            size, variables = self._joint.dimension, self._joint.variables()[count:] + names
        # As for a chamber, a weight is in the variables and then in any named parameters.
        given = None if weight is None else algebra.polynomial(weight, variables)
        own = given and {
            (*(e[size - count :] or (0,) * count), *e[: size - count]): c for e, c in given.items()
        }
        whole = weights.is_integer_valued(given)
        (formula,) = planner.answers([Piecewise(rows, equations, 1 + size, count, own)], run)
        if formula is None:
            try:
                if complex := self._complex():
                    complex.family.require_polytopes()
            except UnboundedError as error:
                raise hints.of_family(error, variables[: size - count]) from None
            formula = closed.ZERO
        return self._adopt(PiecewiseQuasiPolynomial._of(formula, names, whole, self, given))

    @cached_method
    def _all_cells(self) -> tuple[tuple[Cell, Any], ...]:
        return tuple(self._cells())

    def _pairs(
        self, function: PiecewiseQuasiPolynomial
    ) -> Iterator[tuple[Chamber, QuasiPolynomial]]:
        if complex := self._complex():
            found = complex.formulas(cells := self._all_cells(), function._weight, PLAIN)
            for (cell, _), formula in zip(cells, found):
                yield self._chamber_of(cell), self._adopt(formula)

    def _as_H(self, terms: list[Term] | None = None) -> GeneratingFunction:
        """Return terms that add up to H, or H itself."""
        columns = lattice.transpose(self._matrix, self._width)
        t = tuple((*column, *unit) for column, unit in zip(columns, lattice.identity(self._width)))
        sizes = len(self._matrix), self._width
        if terms is None:
            terms = [Term({(0,) * sum(sizes): 1}, t)]
        return GeneratingFunction._of(terms, sizes, Poles(certain=frozenset(t)))

    def generating_function(self) -> GeneratingFunction:
        """
        Return H of (1.3), the sum of ``h(y; z) s^y``; call it as ``H(s, z)``.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 2]]).generating_function().to_sympy()
            1/((-s0*z0 + 1)*(-s0**2*z1 + 1))
        """
        self._paper("generating_function()")
        return self._as_H()

    def regular_vector(self) -> Vector:
        """
        Return a regular vector xhat >= 0: all ones, if that is regular.

        EXAMPLES::

            >>> pc.CountingFunction([[1, -1]]).regular_vector()
            (1, 2)
        """
        return self._paper("regular_vector()").regular_vector()

    def expansion(self, xhat: Any = None, reduced: bool = False) -> GeneratingFunction:
        """
        Return the right side of Theorem 5, which equals H; call it likewise.

        A given ``xhat`` is checked to be regular. With ``reduced``, the boxes have sides nu.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 2, 4]]).expansion()(["1/2"], ["1/2", "1/3", "1/5"])
            Fraction(1280, 869)
        """
        self._paper("expansion()")
        size = sum(math.prod(basis._box(reduced)) for basis in self.bases())
        cure = "use generating_function(), and method='barvinok' for its coefficients"
        check_terms(size, "the expansion", cure)
        xhat = self.regular_vector() if xhat is None else entries(xhat, "xhat")
        return self._as_H([basis._expansion_term(xhat, reduced) for basis in self.bases()])

    def plot(self, ax: Any = None) -> Any:
        """
        Draw the chambers, numbered as :meth:`chambers` yields them, their graph and the columns.

        With 3 rows it shows a section of the cone. It returns the matplotlib axes.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]).plot().get_xlabel()
            'y0'
        """
        from polycount.interop import plots

        complex = self._complex()
        if complex is None:
            raise InputError("there is no chamber to draw: no integer point meets the constraints")
        columns = lattice.transpose(self._matrix, self._width)
        return plots.chambers(complex.fan, columns, self._parameters, ax)
