"""The map from a standard form back to the user's coordinates."""

from __future__ import annotations

from typing import Any

from polycount._value import Value
from polycount.exact.numbers import Number, Rows, Vector, dot, plain_vector, vector
from polycount.interop import latex


class AffineMap(Value):
    """
    An integer affine map, as :meth:`Polyhedron.standard_form` returns it.

    EXAMPLES::

        >>> Q, back = pc.Polyhedron(vertices=[[-1], [1]]).standard_form(); back
        Affine map from Z^2 to Z^1
        >>> sorted(back(x) for x in Q.integral_points())
        [(-1,), (0,), (1,)]
    """

    _fields = "_rows", "_variables"

    def __init__(self, rows: Rows, variables: int) -> None:
        self._rows, self._variables = tuple(map(tuple, rows)), variables

    def _key(self) -> Any:
        return self._rows, self._variables

    def __repr__(self) -> str:
        return f"Affine map from Z^{self._variables} to Z^{len(self._rows)}"

    def _latex_(self) -> str:
        linear, constant = [row[1:] for row in self._rows], [row[:1] for row in self._rows]
        return rf"x \mapsto {latex.matrix(linear)} x + {latex.matrix(constant)}"

    def __call__(self, x: Any) -> tuple[Number, ...]:
        point = (1, *vector(x, "x", self._variables))
        return plain_vector(dot(row, point) for row in self._rows)

    def rows(self) -> tuple[Vector, ...]:
        """
        Return a row ``[b, a1, ...]``, meaning ``b + a.x``, for each coordinate of the image.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 2]], [3]).standard_form()[1].rows()
            ((0, 1, 0), (0, 0, 1))
        """
        return self._rows
