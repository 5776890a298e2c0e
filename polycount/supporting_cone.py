"""The simplicial cones of Proposition 1, and their rational functions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

from gmpy2 import mpq

from polycount._value import Value, cached_method, counted
from polycount.errors import InputError
from polycount.exact import lattice
from polycount.exact.numbers import (
    Number,
    Row,
    Vector,
    brief,
    common_denominator,
    integer,
    matrix,
    plain_vector,
    primitive,
    vector,
)
from polycount.formulas.box import LatticeCone
from polycount.formulas.terms import Term
from polycount.generating_function import Denominator, GeneratingFunction, check_method
from polycount.interop import latex

_Cone = TypeVar("_Cone", bound="SupportingCone")


class SupportingCone(Value):
    """
    The cone ``apex + sum(u[k] * edges[k])``, u >= 0, on independent edges, and its lattice points.

    :meth:`Basis.supporting_cone` gives the paper's cones (3.4), in which u is the non-basic part
    of x and the ``multiplicity`` is mu. Without a multiplicity only the edges' directions matter.

    EXAMPLES::

        >>> C = pc.Basis([[1, 2, 4]], [2]).supporting_cone([5]); C
        Supporting cone at (0, 0, 5/4) with 2 rays
        >>> C.generating_function()(["1/2", "1/3", "1/5"])
        Fraction(51, 110)
        >>> pc.SupportingCone([0, 0], [[1, 0], [1, 2]]).numerator().to_sympy()
        z0*z1 + 1
    """

    _fields = "_apex", "_edges", "_multiplicity", "_unimodular"

    def __init__(self, apex: Any, edges: Any, multiplicity: int | None = None) -> None:
        self._apex = vector(apex, "apex")
        self._edges, width = matrix(edges, "edges")
        if width not in (None, len(self._apex)):
            raise InputError(f"the apex has {len(self._apex)} entries, but the edges have {width}")
        rays = tuple(map(primitive, self._edges))
        if len(lattice.independent_rows(rays, len(self._apex))) < len(rays):
            raise InputError("the edges of a supporting cone must be linearly independent")
        self._multiplicity = None if multiplicity is None else integer(multiplicity, "multiplicity")
        self._unimodular = False
        if self._multiplicity is None:
            self._edges = rays
        elif not self._is_of_a_basis(self._multiplicity):
            raise InputError("with a multiplicity, the cone must be one of Basis.supporting_cone")

    def _is_of_a_basis(self, multiplicity: int) -> bool:
        """Check that the u_k are among the coordinates, and that mu clears the edges."""
        columns = set(zip(*self._edges, self._apex))
        units = map(tuple, lattice.identity(len(self._edges) + 1)[:-1])
        whole = multiplicity % common_denominator(v for edge in self._edges for v in edge) == 0
        return multiplicity > 0 and whole and columns.issuperset(units)

    def _piece(self: _Cone, apex: Vector, rays: tuple[Vector, ...]) -> _Cone:
        """Return a cone of this class that is known to be unimodular, without checking again."""
        return self._with(_apex=apex, _edges=rays, _multiplicity=None, _unimodular=True)

    def _key(self) -> Any:
        return self._apex, self._edges, self._multiplicity

    def __repr__(self) -> str:
        return f"Supporting cone at {brief(self._apex)} with {counted(len(self._edges), 'ray')}"

    def _latex_(self) -> str:
        rays = latex.joined(map(latex.vector, self.rays()), ", ", 6)
        return rf"{latex.vector(self._apex)} + \operatorname{{cone}}\left\{{{rays}\right\}}"

    def apex(self) -> tuple[Number, ...]:
        """
        Return the apex.

        EXAMPLES::

            >>> pc.Basis([[2, 3]], [0]).supporting_cone([7]).apex()
            (Fraction(7, 2), 0)
        """
        return plain_vector(self._apex)

    def rays(self) -> tuple[Vector, ...]:
        """
        Return the primitive rays: for a basis, the circuits nu_k b_k.

        EXAMPLES::

            >>> pc.Basis([[2, 3]], [0]).supporting_cone([7]).rays()
            ((-3, 2),)
        """
        return tuple(map(primitive, self._edges))

    @cached_method
    def _lattice(self) -> tuple[LatticeCone, Sequence[int]]:
        """Return the lattice points in integer coordinates u, and the orders of the edges."""
        edges, size = self._edges, len(self._apex)
        if self._multiplicity is None and edges:
            # Steps this fine along the rays reach every lattice point.
            kept = lattice.independent_rows(lattice.transpose(edges, size), len(edges))
            minor = lattice.determinant([[edge[k] for k in kept] for edge in edges])
            fine = minor * common_denominator(self._apex)
            edges = tuple(tuple(mpq(v, fine) for v in edge) for edge in edges)
        scale = common_denominator(v for row in (self._apex, *edges) for v in row)
        images = [[int(v * scale) for v in row] for row in zip(*edges, self._apex)]
        return LatticeCone.of_rows(images, len(edges), scale)

    def _sides(self, reduced: bool) -> Row:
        if reduced or self._multiplicity is None:
            return self._lattice()[1]
        return [self._multiplicity] * len(self._edges)

    def _size(self, reduced: bool) -> int:
        """Return how many terms the numerator has, without listing them."""
        return 1 if self._unimodular else self._lattice()[0].congruence.count(self._sides(reduced))

    def _term(self, reduced: bool) -> Term:
        if self._unimodular:
            return Term({self._apex: 1}, self._edges)
        return self._lattice()[0].term(self._sides(reduced))

    def numerator(self, reduced: bool = True) -> GeneratingFunction:
        """
        Return R1* of (3.23), or if not ``reduced``, R1 of (3.7).

        EXAMPLES::

            >>> C = pc.Basis([[1, 2, 4]], [1]).supporting_cone([5])
            >>> z = ["1/2", "1/3", "1/5"]
            >>> C.numerator()(z), C.numerator(reduced=False)(z)
            (Fraction(1, 18), Fraction(7, 45))
        """
        terms = [Term(self._term(reduced).numerator, ())]
        return GeneratingFunction._of_polyhedron(terms, len(self._apex), ())

    def denominator(self, reduced: bool = True) -> Denominator:
        """
        Return R2* of (3.22), or if not ``reduced``, R2 of (3.8).

        EXAMPLES::

            >>> C = pc.Basis([[1, 2, 4]], [1]).supporting_cone([5])
            >>> z = ["1/2", "1/3", "1/5"]
            >>> C.denominator()(z), C.denominator(reduced=False)(z)
            (Fraction(-1, 5), Fraction(-14, 25))
        """
        return Denominator(self._lattice()[0].edges(self._sides(reduced)), len(self._apex))

    def signed_decomposition(self: _Cone) -> list[tuple[int, _Cone]]:
        """
        Return signs and unimodular cones whose functions add up to this cone's, after Barvinok.

        Their number grows with the digits of the determinant, not with its size.

        EXAMPLES::

            >>> C = pc.Basis([[10**9 + 7, 10**9 + 9, 10**8]], [0]).supporting_cone([10**20])
            >>> len(C.signed_decomposition()) < 30
            True
        """
        if self._unimodular:
            return [(1, self)]
        pieces = self._lattice()[0].unimodular
        return [(sign, self._piece(apex, rays)) for sign, apex, rays in pieces]

    def generating_function(self, method: str = "auto") -> GeneratingFunction:
        """
        Return the sum of z^x over the cone's lattice points.

        ``"brion"`` is R1 / R2, ``"orders"`` is R1* / R2*, and ``"barvinok"`` goes through
        :meth:`signed_decomposition`; ``"auto"`` takes that unless R1* is short.
        ``"representatives"`` first moves the apex into the unit cube. For one cone, the summand
        of ``"expansion"`` is R1 / R2.

        EXAMPLES::

            >>> pc.Basis([[1, 1]], [0]).supporting_cone([1]).generating_function().to_sympy()
            z0/(1 - z1/z0)
        """
        check_method(method)
        if method == "auto":
            short = self._unimodular or self._lattice()[0].is_short(self._sides(True))
            method = "orders" if short else "barvinok"
        if method == "representatives":
            whole = [int(v.numerator // v.denominator) for v in self._apex]
            near = self._with(_apex=tuple(v - k for v, k in zip(self._apex, whole)))
            return near.generating_function("brion")._times(1, whole)
        if method == "barvinok":
            terms = [
                term
                for sign, piece in self.signed_decomposition()
                for term in (sign * piece.generating_function("orders"))._terms
            ]
        else:
            tops = self.numerator(method == "orders")._terms
            factors = (
                self._edges if self._unimodular else self.denominator(method == "orders").factors()
            )
            terms = [Term(top, bottom + factors) for top, bottom in tops]
        rays = self._edges if self._unimodular else self.rays() if self._size(True) else ()
        return GeneratingFunction._of_polyhedron(terms, len(self._apex), rays)
