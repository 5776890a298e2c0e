"""Chambers: the cones of y on which the same bases are feasible, (3.1)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from gmpy2 import mpq

from polycount._complex import Complex
from polycount._value import Value, cached_method, counted
from polycount.basis import Basis
from polycount.errors import InputError
from polycount.exact import lattice
from polycount.exact.floors import Condition, Region
from polycount.exact.numbers import (
    Number,
    Vector,
    brief,
    check_terms,
    integer_vector,
    negated,
    plain_vector,
    primitive,
)
from polycount.formulas.text import Writer
from polycount.generating_function import GeneratingFunction, check_method
from polycount.geometry.description import Description, right_side
from polycount.geometry.fan import Cell
from polycount.geometry.presolve import presolve
from polycount.geometry.system import Constraints
from polycount.interop import latex
from polycount.planning import planner
from polycount.planning.optimum import some_point
from polycount.planning.options import PLAIN, checked
from polycount.quasipolynomial import QuasiPolynomial
from polycount.quotient_group import QuotientGroup
from polycount.runs.race import finish
from polycount.supporting_cone import SupportingCone

_Chamber = TypeVar("_Chamber", bound="Chamber")


class Chamber(Value):
    """
    A largest open cone of y on which the feasible bases stay the same.

    Get one from :meth:`CountingFunction.chamber` or :meth:`Polyhedron.chamber`.

    EXAMPLES::

        >>> gamma = pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]).chamber([4, 5]); gamma
        Chamber with 4 bases
        >>> print(gamma)
        y0 <= y1 and 2*y0 >= y1
        >>> gamma.rays(), [3, 3] in gamma
        (((1, 1), (1, 2)), True)
    """

    basis_class: type[Basis] = Basis
    cone_class: type[SupportingCone] = SupportingCone
    group_class: type[QuotientGroup] = QuotientGroup

    def __init__(self, complex: Complex, cell: Cell) -> None:
        self._complex, self._cell = complex, cell

    _fields = "_complex", "_cell"

    def _data(self) -> tuple[Any, ...]:
        return self._complex.plain(), self._cell.bases

    def _load(self, plain: Any, bases: Any) -> None:
        complex = Complex.from_plain(plain)
        super()._load(complex, Cell(complex.fan, bases))

    def _key(self) -> Any:
        # The half-spaces determine the bases, and are far fewer.
        return self._complex, self._cell.halfspaces

    def __repr__(self) -> str:
        return f"Chamber with {counted(self._cell.size, 'basis', 'bases')}"

    def _region(self) -> Region:
        symbols = range(len(self._complex.parameters))
        kinds = (self.equations(), True), (self.inequalities(), False)
        return tuple(Condition.of_row(symbols, row, kind) for rows, kind in kinds for row in rows)

    def _regions(self) -> list[Region]:
        return [self._region()]

    def __str__(self) -> str:
        return Writer(self._complex.parameters).region(self._region()) or "everywhere"

    def _latex_(self) -> str:
        if self._cell.size > 2000:  # Finding the facets would take a while.
            return rf"\text{{{self!r}}}"
        return latex.region(self.inequalities(), self.equations(), self._complex.parameters)

    def _sage_(self) -> Any:
        from polycount.interop import sage

        rows = {"ieqs": self.inequalities(), "eqns": self.equations()}
        return sage.polyhedron(Description.of(self._complex.parameters, **rows))

    def __contains__(self, y: Any) -> bool:
        q = self._complex.coordinates(self._ordered(y))
        return q is not None and self._cell.holds(q)

    def _basis(self, indices: Vector) -> Basis:
        return self._adopt(
            self._complex.basis(indices, self.basis_class, self.cone_class, self.group_class)
        )

    @cached_method
    def bases(self) -> tuple[Basis, ...]:
        """
        Return the bases whose cones contain the chamber: B(J_A, gamma) of (3.1).

        EXAMPLES::

            >>> gamma = pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]).chamber([2, 1])
            >>> [sigma.indices for sigma in gamma.bases()]
            [(0, 1), (0, 2), (0, 3)]
        """
        return tuple(map(self._basis, self._cell.bases))

    def inequalities(self) -> tuple[Vector, ...]:
        """
        Return a row ``[b, a1, ...]``, meaning ``b + a.y >= 0``, for each facet.

        With :meth:`equations`, they describe the closed chamber.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]).chamber([4, 5]).inequalities()
            ((0, -1, 1), (0, 2, -1))
        """
        return tuple(sorted(map(self._complex.family.parameters.wall, self._cell.shape.facets)))

    def equations(self) -> tuple[Vector, ...]:
        """
        Return the rows ``b + a.y = 0`` that every y obeys, if rows of A depend on each other.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 1], [2, 2]]).chamber([1, 2]).equations()
            ((0, 2, -1),)
        """
        return tuple(self._complex.family.parameters.equations())

    def rays(self) -> tuple[Vector, ...]:
        """
        Return the primitive extreme rays; a line in a parametric chamber gives two.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 0, -1], [0, 1, -1]]).chamber([-1, 0]).rays()
            ((-1, -1), (0, 1))
        """
        shape, parameters = self._cell.shape, self._complex.family.parameters
        vectors = map(parameters.vector, [*shape.rays, *shape.lines, *map(negated, shape.lines)])
        directions = (v[1:] for v in vectors if not v[0]) if parameters.affine else vectors
        return tuple(sorted(map(primitive, directions)))

    def interior_point(self) -> tuple[Number, ...]:
        """
        Return an integer point inside; a fraction only if a parametric chamber has no such point.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]).chamber([4, 5]).interior_point()
            (2, 3)
        """
        family = self._complex.family
        inside = [sum(column) for column in lattice.transpose(self._cell.shape.rays, family.rank)]
        point = family.parameters.vector(primitive(inside))
        if not family.parameters.affine:
            return tuple(point)
        if point[0] > 1:
            strict = [(row[0] - 1, *row[1:]) for row in self.inequalities()]
            system = Constraints(len(point) - 1, strict, self.equations()).solved()
            if system and (found := finish(some_point(system), PLAIN)) is not None:
                return tuple(found)
        return plain_vector(mpq(v, point[0]) for v in point[1:])

    def neighbors(self: _Chamber) -> list[_Chamber]:
        """
        Return the chambers that share a facet with this one. No others are computed.

        EXAMPLES::

            >>> pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]]).chamber([4, 5]).neighbors()
            [Chamber with 3 bases, Chamber with 3 bases]
        """
        return [self._adopt(type(self)(self._complex, cell)) for _, cell in self._cell.neighbours()]

    def quasipolynomial(self, weight: Any = None, **options: Any) -> QuasiPolynomial:
        """
        Return the count, or the sum of a weight, as a formula that holds on the closed chamber.

        EXAMPLES::

            >>> chamber = pc.CountingFunction([[1, 0, 1], [0, 1, 1]]).chamber([2, 5])
            >>> chamber.quasipolynomial().to_sympy()
            y0 + 1
        """
        run, complex = checked("quasipolynomial", options), self._complex
        (found,) = complex.formulas([(self._cell, ())], complex.weight(weight), run)
        return self._adopt(found)

    def _member(self, y: Any) -> Vector:
        point = integer_vector(right_side(self._ordered(y), len(self._complex.parameters)), "y")
        if self._complex.parametric:
            feasible = point in self
        else:
            vertices = (basis._solved(point) for basis in self.bases())
            feasible = all(x is not None and min(x, default=0) >= 0 for x in vertices)
        if not feasible:
            raise InputError(f"y = {brief(point)} does not lie in the closure of this chamber")
        return point

    def fixed_cones(self) -> dict[tuple[Basis, Vector], SupportingCone]:
        """
        Return the finitely many cones of Theorem 4, by basis and minimal representative.

        EXAMPLES::

            >>> len(pc.CountingFunction([[1, 2, 4]]).chamber([1]).fixed_cones())
            7
        """
        check_terms(sum(basis.multiplicity() for basis in self.bases()), "the list of fixed cones")
        pairs = ((basis, xi) for basis in self.bases() for xi in basis.minimal_representatives())
        return {(basis, xi): basis.supporting_cone(xi) for basis, xi in pairs}

    def generating_function(self, y: Any, method: str = "auto") -> GeneratingFunction:
        """
        Return h(y; z) for a y of the closed chamber: the sum (3.6) over its bases.

        With ``method="representatives"`` this is the algorithm after Theorem 4: the cones of a
        class are computed once, and any later y of that class only looks them up.

        EXAMPLES::

            >>> gamma = pc.CountingFunction([[1, 2, 4]]).chamber([1])
            >>> gamma.generating_function([5], "representatives")(["1/2", "1/3", "1/5"])
            Fraction(329, 1440)
        """
        arguments, y, complex = check_method(method), self._member(y), self._complex
        q = complex.family.parameters.coordinates(y)
        size = len(complex.variables)
        if q is None:
            return GeneratingFunction((), size)
        if complex.parametric:
            cones = (self.cone_class(*complex.family.cone(basis, q)) for basis in self._cell.bases)
            parts = [cone.generating_function(*arguments) for cone in cones]
            terms = [term for part in parts for term in part._terms]
        elif method == "expansion":
            terms = self._theorem_6(y)
        else:
            self._check_size(self.bases(), method)
            parts = [basis.generating_function(y, *arguments) for basis in self.bases()]
            terms = [term for part in parts for term in part._terms]
        rays = complex.rays()
        if rays and not planner.has_point(presolve(complex.family.member(q), lattice_only=True)):
            rays = []
        return GeneratingFunction._of_polyhedron(terms, size, rays)

    def _check_size(self, bases: Sequence[Basis], method: str) -> None:
        """Refuse a literal formula before any of it is listed."""
        if method in ("auto", "barvinok"):
            return
        A, width = self._complex.matrix, self._complex.width
        kept = [A[i] for i in lattice.independent_rows(A, width)]
        triangular = lattice.hermite(lattice.transpose(kept, width), len(kept))
        index = math.prod(row[k] for k, row in enumerate(triangular))
        size = sum(index * math.prod(b._box(method == "orders")) // b.multiplicity() for b in bases)
        check_terms(size, f"the numerators of method {method!r}", "use method='barvinok'")

    def _theorem_6(self, y: Vector) -> list[Any]:
        self._check_size(self.bases(), "expansion")
        bases = map(self._basis, self._complex.all_indices())
        feasible = [basis for basis in bases if min(basis.vertex(y), default=0) >= 0]
        self._check_size(feasible, "expansion")
        terms = [basis._theorem_6_term(y, self._complex.regular_vector()) for basis in feasible]
        if not self._is_extended():
            return terms
        # A summand that is not zero is the function of its cone, on which a subclass has a say.
        kept = [basis for basis, term in zip(feasible, terms) if term.numerator]
        return [term for basis in kept for term in basis.generating_function(y, "expansion")._terms]
