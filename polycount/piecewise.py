"""A counting function in closed form, chamber by chamber."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from polycount._value import Value, counted, listed
from polycount.chamber import Chamber
from polycount.exact.numbers import Number, integer_vector
from polycount.geometry.description import right_side
from polycount.interop import latex
from polycount.quasipolynomial import QuasiPolynomial


class PiecewiseQuasiPolynomial(Value):
    """
    A sequence of ``(chamber, quasi-polynomial)`` pairs, callable at any y; 0 outside the chambers.

    EXAMPLES::

        >>> f = pc.CountingFunction([[1, 0, 1], [0, 1, 1]]).piecewise(); f
        Piecewise quasi-polynomial in y0, y1 on 2 chambers
        >>> f([3, 10**20]), f([-1, 0])
        (4, 0)
        >>> sorted(str(q.to_sympy()) for chamber, q in f)
        ['y0 + 1', 'y1 + 1']
    """

    _fields = "_pieces", "_names"

    def __init__(
        self, pieces: Iterable[tuple[Chamber, QuasiPolynomial]], names: Sequence[str]
    ) -> None:
        self._pieces, self._names = tuple(pieces), tuple(names)

    def _key(self) -> Any:
        return len(self._names), self._pieces

    def __repr__(self) -> str:
        chambers = counted(len(self), "chamber")
        return f"Piecewise quasi-polynomial in {listed(self._names)} on {chambers}"

    def _latex_(self) -> str:
        rows = (rf"{q._latex_()} & \text{{on }} {chamber._latex_()}" for chamber, q in self)
        cases = latex.joined(rows, r" \\ ", 4) + r" \\ " * bool(self._pieces)
        return rf"\begin{{cases}} {cases} 0 & \text{{otherwise}} \end{{cases}}"

    def __len__(self) -> int:
        return len(self._pieces)

    def __iter__(self) -> Iterator[tuple[Chamber, QuasiPolynomial]]:
        return iter(self._pieces)

    def __contains__(self, pair: object) -> bool:
        return pair in self._pieces

    def __getitem__(self, position: int) -> tuple[Chamber, QuasiPolynomial]:
        return self._pieces[position]

    def __call__(self, *y: Any) -> Number:
        size = len(self._names)
        point = integer_vector(right_side(y[0], size) if len(y) == 1 else y, "y", size)
        q = self._pieces[0][0]._complex.coordinates(point) if self._pieces else None
        if q is None:
            return 0
        return next((formula(point) for chamber, formula in self if chamber._cell.holds(q)), 0)

    def to_sympy(self, symbols: Any = None) -> Any:
        """
        Return a SymPy ``Piecewise`` for integer arguments.

        The default symbols assume nothing; to substitute for symbols that do, pass those.

        EXAMPLES::

            >>> h = pc.CountingFunction.from_constraints("0 <= i <= j < n", ["n"])
            >>> h.piecewise().to_sympy()
            Piecewise((n**2/2 + n/2, n - 1 >= 0), (0, True))
        """
        from polycount.interop import sympy_output

        pieces = ((q._formula, chamber.inequalities()) for chamber, q in self)
        return sympy_output.piecewise(pieces, sympy_output.symbols(symbols, self._names))

    def _sympy_(self) -> Any:
        return self.to_sympy()

    def _sage_(self) -> Any:
        return [(chamber._sage_(), q._sage_()) for chamber, q in self]
