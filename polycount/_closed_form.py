"""What the two kinds of formula share: their text, their LaTeX, and the code that they become."""

from __future__ import annotations

from typing import Any

from polycount._value import cached_method
from polycount.formulas import closed, code
from polycount.formulas.closed import Node
from polycount.formulas.text import as_text
from polycount.interop import latex, sage

# A screen's worth of terms, characters and lines.
_MOST_TERMS, _MOST_CHARACTERS, _MOST_LINES = 120, 800, 16


class ClosedForm:
    """A function of integers that prints as a formula."""

    _names: tuple[str, ...]
    _whole = False  # Whether its values are known to be integers.

    def _node(self, linear: bool = False) -> Node:
        """Return the formula; if ``linear``, one in which floors hold no powers."""
        raise NotImplementedError

    def _summary(self) -> str:
        raise NotImplementedError

    def _is_long(self) -> bool:
        return closed.size(self._node()) > _MOST_TERMS

    @cached_method
    def __str__(self) -> str:
        return as_text(self._node(), self._names)

    def __repr__(self) -> str:
        if not self._is_long() and len(text := str(self)) <= _MOST_CHARACTERS:
            lines = text.split("\n")
            if len(lines) <= _MOST_LINES and all(name.isprintable() for name in self._names):
                return text
        return f"{self._summary()}, too long to show; print() gives all of it"

    def _latex_(self) -> str:
        return latex.formula(self._node(), self._names)

    def _repr_latex_(self) -> str | None:
        """A notebook shows the ``repr`` in the place of a long formula."""
        return rf"$\displaystyle {self._latex_()}$" if repr(self) == str(self) else None

    def _sympy_(self) -> Any:
        return self.to_sympy()

    def to_sympy(self, symbols: Any = None) -> Any:
        """
        Return the formula for integer arguments, with ``floor``, ``Mod`` and ``Piecewise``.

        The default symbols assume nothing; to substitute for symbols that do, pass those.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1]], [1]).ehrhart_quasipolynomial().to_sympy(["n"])
            n**2/2 + 3*n/2 + 1
            >>> pc.CountingFunction.from_constraints("0 <= 2i <= n", ["n"]).piecewise().to_sympy()
            Piecewise((floor(n/2) + 1, n >= 0), (0, True))
        """
        from polycount.interop import sympy_output

        names = sympy_output.symbols(symbols, self._names)
        return sage.typeset(sympy_output.formula(self._node(), names))

    def to_isl(self) -> str:
        """
        Return text that isl reads as a piecewise quasi-polynomial.

        EXAMPLES::

            >>> pc.CountingFunction.from_constraints("0 <= 32i < n", ["n"]).piecewise().to_isl()
            '[n] -> { floor((n + 31)/32) : n >= 1 }'
        """
        return code.to_isl(self._node(linear=True), self._names)

    def to_python(self, name: str = "count") -> str:
        """
        Return the source of one exact function, which needs no library.

        A parameter whose name is no plain identifier, or is a keyword, is renamed.

        EXAMPLES::

            >>> print(pc.Polyhedron([[1, 2, 3]], [1]).ehrhart_quasipolynomial().to_python("ways"))
            def ways(t):
                f1 = (t**2 + 6*t + 12) // 12
                return f1
        """
        return code.to_python(self._node(), self._names, name, self._whole)

    def to_c(self, name: str = "count") -> str:
        """
        Return the source of one function in C99, with the range in which it cannot overflow.

        EXAMPLES::

            >>> print(pc.Polyhedron([[1, 1, 1]], [1]).ehrhart_polynomial().to_c("ways"))
            /* Exact, with no overflow, while each argument is at most 3000000000 in size. */
            long long ways(long long t)
            {
                return (t*t + 3*t + 2) / 2;
            }
        """
        return code.to_c(self._node(), self._names, name, self._whole)
