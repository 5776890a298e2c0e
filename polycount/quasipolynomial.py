"""Closed formulas in y."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import Any

from polycount._value import Value, cached_method, listed
from polycount.errors import InputError
from polycount.exact.flint_numbers import coefficients
from polycount.exact.numbers import (
    Number,
    Vector,
    brief,
    check_terms,
    common_denominator,
    integer_vector,
    is_sequence,
    plain,
)
from polycount.formulas import products
from polycount.formulas.products import AnyFormula
from polycount.interop import latex


class QuasiPolynomial(Value):
    """
    A polynomial whose coefficients depend periodically on the integer point.

    They come from :meth:`Polyhedron.ehrhart_quasipolynomial` and :meth:`Chamber.quasipolynomial`.
    The coefficients are worked out: evaluating one does not count again.

    EXAMPLES::

        >>> q = pc.Polyhedron([[1, 2]], [1]).ehrhart_quasipolynomial(); q
        Quasi-polynomial in t
        >>> q(10**30)
        500000000000000000000000000001
        >>> q.to_sympy()
        t/2 - Mod(t, 2)/2 + 1
    """

    _fields = "_formula", "_names"

    def __init__(self, formula: AnyFormula, names: Sequence[str]) -> None:
        self._formula, self._names = formula, tuple(names)

    def _data(self) -> tuple[Any, ...]:
        return products.to_plain(self._formula), self._names

    def _load(self, formula: Any, names: Any) -> None:
        super()._load(products.from_plain(formula), names)

    def _key(self) -> Any:
        return self._formula.data()

    def __repr__(self) -> str:
        return f"Quasi-polynomial in {listed(self._names)}"

    def _latex_(self) -> str:
        formula = self._formula
        main = [table[0] for (order, _), table in formula.tables.items() if order == 1]
        periodic = len(formula.tables) > len(main) or formula.staircases
        if self._is_short() and (periodic or formula.period() > 1):
            import sympy

            return str(sympy.latex(self.to_sympy()))
        start = latex.polynomial(coefficients(main[0]) if main else {}, self._names, 20)
        if periodic:
            start += r" + \text{periodic terms}"
        rows = formula.parameters.coordinate_rows
        everywhere = common_denominator(v for row in rows for v in row) == 1
        return start if everywhere else rf"{start} \quad\text{{on a sublattice, else }} 0"

    def _is_short(self) -> bool:
        """Return whether the whole closed form can be shown."""
        entries = [entry for table in self._formula.tables.values() for entry in table]
        if self._formula.staircases or sum(len(entry) + 1 for entry in entries) > 40:
            return False
        numbers = [c for entry in entries for c in coefficients(entry).values()]
        numbers += [v for row in self._formula.parameters.basis for v in row]
        plain_names = all(re.fullmatch("[A-Za-z]+[0-9]*", name) for name in self._names)
        return plain_names and all(abs(c.numerator) * c.denominator < 10**30 for c in numbers)

    def _point(self, given: Sequence[Any], where: str) -> Vector:
        size = len(self._names)
        whole = len(given) == 1 and is_sequence(given[0])
        return integer_vector(given[0] if whole else given, where, size)

    def __call__(self, *y: Any) -> Number:
        """
        Return the value at an integer, or at a vector of them.

        EXAMPLES::

            >>> h = pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]])
            >>> q = h.chamber([4, 5]).quasipolynomial()
            >>> q([4, 5])
            4
        """
        return plain(self._formula.value(self._point(y, "y")))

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

        terms = coefficients(self._formula.constituent(self._point([residue], "residue")))
        return sympy_output.polynomial(terms, sympy_output.symbols(None, self._names))

    def to_sympy(self, symbols: Any = None) -> Any:
        """
        Return a closed form for integer arguments, with ``Mod``, ``floor`` and ``Piecewise``.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1]], [1]).ehrhart_quasipolynomial().to_sympy(["n"])
            n**2/2 + 3*n/2 + 1
            >>> pc.Polyhedron([[2, 2]], [1]).ehrhart_quasipolynomial().to_sympy()
            Piecewise((t/2 + 1, Eq(Mod(t, 2), 0)), (0, True))
        """
        from polycount.interop import sympy_output

        return sympy_output.piecewise(
            [(self._formula, ())], sympy_output.symbols(symbols, self._names)
        )

    def _sympy_(self) -> Any:
        return self.to_sympy()

    def _sage_(self) -> Any:
        """Return a polynomial, or as Sage does a tuple of them, or a dict in several variables."""
        from polycount.interop import sage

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
