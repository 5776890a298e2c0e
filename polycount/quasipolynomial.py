"""Closed formulas in y."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from polycount import _old_formulas
from polycount._closed_form import ClosedForm
from polycount._value import cached_method, listed
from polycount.errors import InputError, LimitError
from polycount.exact.flint_numbers import coefficients
from polycount.exact.numbers import Number, Rational, Row, brief, check_terms, plain
from polycount.formulas import closed, shortening
from polycount.formulas.closed import Node
from polycount.formulas.waves import Formula
from polycount.geometry.family import Parameters
from polycount.interop import arguments, sage


class QuasiPolynomial(ClosedForm):
    """
    A polynomial whose coefficients depend periodically on the integer point.

    They come from :meth:`Polyhedron.ehrhart_quasipolynomial` and :meth:`Chamber.quasipolynomial`.
    The coefficients are worked out: evaluating one does not count again.

    EXAMPLES::

        >>> q = pc.Polyhedron([[1, 2]], [1]).ehrhart_quasipolynomial(); q
        floor(t/2) + 1
        >>> q(10**30)
        500000000000000000000000000001
    """

    _fields = "_formula", "_names", "_whole"

    def __init__(self, formula: Formula, names: Sequence[str], whole: bool = False) -> None:
        self._formula, self._names, self._whole = formula, tuple(names), whole

    @classmethod
    def _of_tree(cls, node: Node, names: tuple[str, ...], whole: bool) -> QuasiPolynomial:
        return QuasiPolynomial(Formula.of_tree(node, len(names)), names, whole)

    def _data(self) -> tuple[Any, ...]:
        return self._formula.data(), self._names, self._whole

    def _load(self, *data: Any) -> None:
        if len(data) > len(self._fields):
            return super()._load(_old_formulas.of_version_1(*data[:2]), *data[2:])
        parameters, tables, rest = data[0]
        formula = Formula.from_data(Parameters(*parameters), tables, closed.from_plain(rest))
        return super()._load(formula, *data[1:])

    @cached_method
    def _tree(self) -> Node:
        return shortening.as_tree(self._formula)

    def _value(self, y: Row) -> Rational:
        return self._formula.value(y)

    def _constituent(self, residue: int) -> Any:
        return self._formula.constituent([residue])

    def _equals(self, other: ClosedForm) -> bool:
        if isinstance(other, QuasiPolynomial):
            first, second = self._formula, other._formula
            if first.data() == second.data():
                return True
            with suppress(LimitError):  # Waves are unique on one lattice.
                known = first.knows_its_waves and second.knows_its_waves
                if known and first.parameters == second.parameters:
                    return first.tabulated.data() == second.tabulated.data()
        return super()._equals(other)

    @cached_method
    def _shortest(self, may_round: bool) -> Node:
        return shortening.shortest(self._formula, may_round)

    def _node(self, linear: bool = False) -> Node:
        return self._shortest(self._whole and not linear)

    def _summary(self) -> str:
        return f"Quasi-polynomial in {listed(self._names)}"

    def _is_long(self) -> bool:
        return shortening.is_long(self._formula.canonical) or super()._is_long()

    def __call__(self, /, *y: Any, **named: Any) -> Number:
        """
        Return the value at an integer, or at several: as a vector, spread out, or by name.

        EXAMPLES::

            >>> h = pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]])
            >>> q = h.chamber([4, 5]).quasipolynomial()
            >>> q([4, 5]), q(4, 5), q(y0=4, y1=5)
            (4, 4, 4)
        """
        point = arguments.point(tuple(map(self._ordered, y)), named, self._names)
        return plain(self._formula.value(point))

    def degree(self) -> int:
        """
        Return the total degree; that of the zero function is -1.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 2, 3]], [1]).ehrhart_quasipolynomial().degree()
            2
        """
        return self._formula.degree()

    @cached_method
    def period(self) -> int:
        """
        Return the least period; in several variables, one integer that serves each of them.

        Where floor terms hide the least period, it raises :class:`LimitError`.

        EXAMPLES::

            >>> pc.Polyhedron([[10007, 12011, 15013]], [1]).ehrhart_quasipolynomial().period()
            1804473678001
        """
        return self._formula.period()

    def constituent(self, residue: Any) -> Any:
        """
        Return, in SymPy, the polynomial that holds on a residue class modulo the period.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 2]], [1]).ehrhart_quasipolynomial().constituent(1)
            t/2 + 1/2
        """
        from polycount.interop import sympy_output

        terms = coefficients(
            self._formula.constituent(arguments.point([residue], {}, self._names, "residue"))
        )
        return sage.typeset(sympy_output.polynomial(terms, sympy_output.symbols(None, self._names)))

    def _sage_(self) -> Any:
        """Return a polynomial, or as Sage does a tuple of them, or a dict in several variables."""
        period, size = self.period(), len(self._names)
        check_terms(period**size, "the list of constituents", "use constituent() or to_sympy()")
        if not all(name.isidentifier() for name in self._names):
            raise InputError(f"Sage cannot use the names {brief(self._names)}")
        table = {
            residue: sage.polynomial(coefficients(self._formula.constituent(residue)), self._names)
            for residue in itertools.product(range(period), repeat=size)
        }
        if period == 1:
            return table[(0,) * size]
        return tuple(table.values()) if size == 1 else table

    def _polynomial_(self, ring: Any) -> Any:
        """Let a Sage ring convert it. Variables go by name if the ring has those, else by place."""
        if self.period() > 1:
            raise InputError(
                f"the period is {brief(self.period())}, so this is no polynomial; see constituent()"
            )
        terms = coefficients(self._formula.constituent((0,) * len(self._names)))
        return sage.in_ring(terms, self._names, ring)
