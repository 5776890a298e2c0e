"""The finite groups Z^m / M Z^m of section 3.1."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from polycount._value import Value, cached_method
from polycount.errors import InputError
from polycount.exact import lattice
from polycount.exact.groups import Cycles, invariant_maps
from polycount.exact.numbers import (
    Row,
    Vector,
    added,
    brief,
    dot,
    entries,
    exact_or_none,
    integer_matrix,
    integer_vector,
)
from polycount.formulas.box import LatticeCone
from polycount.formulas.terms import Term
from polycount.generating_function import GeneratingFunction
from polycount.interop import latex


class GroupElement(Value):
    """
    An element of a :class:`QuotientGroup`; call the group to get one.

    EXAMPLES::

        >>> G = pc.QuotientGroup([[2, 0], [0, 7]])
        >>> G([1, 0]) + G([1, 3]) == 3 * G([0, 1])
        True
    """

    _fields = "_group", "_coordinates"

    def __init__(self, group: QuotientGroup, coordinates: Row) -> None:
        self._group = group
        self._coordinates = tuple(v % f for v, f in zip(coordinates, group.invariants()))

    def _key(self) -> Any:
        return self._group, self._coordinates

    def __repr__(self) -> str:
        return f"{brief(self._coordinates)} modulo {brief(self._group.invariants())}"

    def _latex_(self) -> str:
        return rf"{latex.vector(self._coordinates)} \in {self._group._latex_()}"

    def __bool__(self) -> bool:
        return any(self._coordinates)

    def __add__(self, other: Any) -> GroupElement:
        if not isinstance(other, GroupElement):
            return self if exact_or_none(other) == 0 else NotImplemented
        return GroupElement(self._group, added(self._coordinates, self._group(other)._coordinates))

    __radd__ = __add__

    def __mul__(self, times: Any) -> GroupElement:
        if type(exact := exact_or_none(times)) is not int:
            return NotImplemented
        return GroupElement(self._group, [exact * v for v in self._coordinates])

    __rmul__ = __mul__

    def __neg__(self) -> GroupElement:
        return self * -1

    def __sub__(self, other: GroupElement) -> GroupElement:
        return self + -other

    def coordinates(self) -> Vector:
        """
        Return the image in the product of cyclic groups: the paper's h-hat, (3.16).

        EXAMPLES::

            >>> pc.QuotientGroup([[2, 0], [0, 7]])([2, 14]).coordinates()
            (0,)
        """
        return self._coordinates

    def order(self) -> int:
        """
        Return the least positive multiple that is zero.

        EXAMPLES::

            >>> pc.QuotientGroup([[2, 0], [0, 7]])([1, 1]).order()
            14
        """
        pairs = zip(self._coordinates, self._group.invariants())
        return math.lcm(*(f // math.gcd(v, f) for v, f in pairs))

    def _sage_(self) -> Any:
        return self._group._sage_()(list(self._coordinates))


class QuotientGroup(Value):
    """
    The integer vectors modulo the columns of M, as in (3.14). M must have full row rank.

    EXAMPLES::

        >>> G = pc.QuotientGroup([[2, 0], [0, 7]]); G
        Quotient group of Z^2 by 2 columns
        >>> [G(v).order() for v in ([1, 0], [0, 1], [1, 1])]
        [2, 7, 14]
        >>> len(set(G))
        14
    """

    _fields = "_matrix", "_width"

    def __init__(self, M: Any) -> None:
        self._matrix, self._width = integer_matrix(M, "M")
        rank = len(lattice.independent_rows(self._matrix, self._width))
        if rank < len(self._matrix):
            raise InputError(
                f"the group is infinite: M has {len(self._matrix)} rows but rank {rank}"
            )

    def _key(self) -> Any:
        return self._matrix

    def __repr__(self) -> str:
        return f"Quotient group of Z^{len(self._matrix)} by {self._width} columns"

    def _latex_(self) -> str:
        cycles = (rf"\mathbb{{Z}}_{{{latex.number(f)}}}" for f in self.invariants())
        return latex.joined(cycles, r" \times ") or r"\{0\}"

    @cached_method
    def _maps(self) -> Cycles:
        square: Sequence[Row] = self._matrix
        if self._width > (rows := len(square)):
            columns = lattice.hermite(lattice.transpose(square, self._width), rows)
            square = lattice.transpose(columns, rows)
        order, characters = lattice.scaled_inverse(square)
        return invariant_maps(characters, order)

    def __call__(self, v: Any) -> GroupElement:
        """
        Return the class of an integer vector.

        EXAMPLES::

            >>> G = pc.QuotientGroup([[4]])
            >>> G([7]) == G([-1])
            True
        """
        if isinstance(v, GroupElement):
            if v._group != self:
                raise InputError("the element belongs to another group")
            return v
        single = len(self._matrix) == 1 and exact_or_none(v) is not None
        point = integer_vector([v] if single else v, "v", len(self._matrix))
        return GroupElement(self, [dot(row, point) for _, row in self._maps()])

    def __iter__(self) -> Iterator[GroupElement]:
        invariants = self.invariants()
        strides = [math.prod(invariants[k + 1 :]) for k in range(len(invariants))]
        for number in itertools.takewhile(self.order().__gt__, itertools.count()):
            yield GroupElement(self, [number // stride for stride in strides])

    def __contains__(self, element: object) -> bool:
        return isinstance(element, GroupElement) and element._group == self

    def order(self) -> int:
        """
        Return the number of elements.

        EXAMPLES::

            >>> pc.QuotientGroup([[2, 1], [0, 3]]).order()
            6
        """
        return math.prod(self.invariants())

    @cached_method
    def invariants(self) -> Vector:
        """
        Return the invariant factors above 1; each divides the next.

        EXAMPLES::

            >>> pc.QuotientGroup([[4, 0], [0, 6]]).invariants()
            (2, 12)
        """
        return tuple(order for order, _ in self._maps())

    def _conditions(self, generators: Sequence[Any], target: Any) -> list[tuple[int, Row]]:
        """Return the congruences (3.19) for ``sum(u_k generators[k]) = target``."""
        columns = [(-self(target)).coordinates(), *(self(g).coordinates() for g in generators)]
        return list(zip(self.invariants(), zip(*columns)))

    def generating_function(self, generators: Any, target: Any) -> GeneratingFunction:
        """
        Return the sum of z^u over the u >= 0 with ``sum(u[k] * generators[k]) == target``.

        This is the group problem (3.19). Generators and target are vectors or elements.

        EXAMPLES::

            >>> pc.QuotientGroup([[3]]).generating_function([[1], [2]], [1]).to_sympy()
            (z0**2*z1 + z0 + z1**2)/((1 - z0**3)*(1 - z1**3))
        """
        rows = generators.tolist() if hasattr(generators, "tolist") else list(generators)
        elements = list(map(self, entries(rows, "generators")))
        count, orders = len(elements), [element.order() for element in elements]
        cone = LatticeCone(
            self._conditions(elements, target), count, lattice.identity(count + 1)[:-1], 1
        )
        if cone.is_short(orders):
            terms = [cone.term(orders)]
        else:
            terms = [Term({apex: sign}, rays) for sign, apex, rays in cone.unimodular]
        return GeneratingFunction._of_polyhedron(terms, count, cone.edges(orders))

    def _sage_(self) -> Any:
        from polycount.interop import sage

        return sage.group(self.invariants())
