"""Integer linear algebra, in machine words or else on FLINT. Matrices are lists of rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any

from flint import fmpz_mat

from polycount.exact.numbers import Row, Rows, dot
from polycount.kernel import geometry, tried


def to_flint(rows: Rows, width: int) -> Any:
    """Return a FLINT matrix; the width tells the shape of one without rows."""
    return fmpz_mat(len(rows), width, list(chain.from_iterable(rows)))


def to_rows(matrix: Any) -> list[list[int]]:
    """Return the rows of a FLINT matrix."""
    flat, width = list(map(int, matrix.entries())), matrix.ncols()
    return [flat[i * width : (i + 1) * width] for i in range(matrix.nrows())]


def identity(size: int) -> list[list[int]]:
    """Return the identity matrix."""
    return [[0] * i + [1] + [0] * (size - 1 - i) for i in range(size)]


def transpose(rows: Sequence[Sequence[Any]], width: int) -> list[list[Any]]:
    """Return the ``width`` columns of a matrix."""
    return list(map(list, zip(*rows))) if rows else [[] for _ in range(width)]


def product(left: Rows, right: Rows, width: int) -> list[list[int]]:
    """Return the matrix product; ``width`` is that of ``right``."""
    if (found := tried(geometry.multiply, left, right, width)) is not NotImplemented:
        return list(found)
    return to_rows(to_flint(left, len(right)) * to_flint(right, width))


def leading(row: Row) -> int:
    """Return the position of the first non-zero entry."""
    return row.index(next(filter(None, row)))


def independent_rows(rows: Rows, width: int) -> list[int]:
    """Return the positions of the rows that do not depend on earlier ones."""
    if (found := tried(geometry.independent, rows, width)) is not NotImplemented:
        return list(found)
    echelon, _, rank = to_flint(rows, width).transpose().rref()
    return [leading(row) for row in to_rows(echelon)[:rank]]


def determinant(rows: Rows) -> int:
    """Return the absolute value of the determinant."""
    return abs(int(to_flint(rows, len(rows)).det()))


def scaled_inverse(rows: Rows) -> tuple[int, list[list[int]]]:
    """Return the absolute determinant of an invertible matrix, and that times its inverse."""
    if not rows:
        return 1, []
    matrix = to_flint(rows, len(rows))
    size = abs(matrix.det())
    # Not inv(integer=True), which gets the sign wrong when the determinant is -1.
    return int(size), to_rows((matrix.inv() * size).numer_denom()[0])


def hermite(rows: Rows, width: int) -> list[list[int]]:
    """Return a triangular basis, with positive pivots, of the lattice that the rows generate."""
    if (found := tried(geometry.hermite, rows, width, False)) is not NotImplemented:
        return list(found[0])
    return [row for row in to_rows(to_flint(rows, width).hnf()) if any(row)]


def hermite_transform(
    rows: Rows, width: int, quick: bool = False
) -> tuple[list[list[int]], list[list[int]]]:
    """
    Return ``hermite(rows)``, and a unimodular U with U * rows equal to it above zero rows.

    U is not unique. Standard forms, seeded draws and old checkpoints depend on FLINT's choice; the
    ``quick`` one comes from the normal form of ``[rows | identity]``.
    """
    if not rows or not width:
        return [], identity(len(rows))
    if not quick:
        form, transform = map(to_rows, to_flint(rows, width).hnf(transform=True))
    elif (found := tried(geometry.hermite, rows, width, True)) is not NotImplemented:
        form, transform = found
    else:
        both = hermite([[*a, *b] for a, b in zip(rows, identity(len(rows)))], width + len(rows))
        form, transform = [row[:width] for row in both], [row[width:] for row in both]
    return [row for row in form if any(row)], transform


def lll(rows: Rows) -> list[list[int]]:
    """Return a reduced basis of the lattice of independent rows."""
    return to_rows(to_flint(rows, len(rows[0])).lll()) if rows else []


def lll_transform(rows: Rows) -> list[list[int]]:
    """Return a unimodular U such that U * rows is reduced."""
    return to_rows(to_flint(rows, len(rows[0])).lll(transform=True)[1])


def coordinates(triangular: Rows, target: Row) -> tuple[int, list[int]] | None:
    """Return the least t > 0 and the c with c * triangular = t * target; ``None`` off the span."""
    rest, scale = list(target), 1
    weights: list[int] = []
    for row in triangular:
        k = leading(row)
        if rest[k] % row[k]:
            factor = row[k] // math.gcd(rest[k], row[k])
            scale *= factor
            rest, weights = [factor * v for v in rest], [factor * v for v in weights]
        weight = rest[k] // row[k]
        weights.append(weight)
        if weight:
            rest = [v - weight * w for v, w in zip(rest, row)]
    return None if any(rest) else (scale, weights)


def kernel(rows: Rows, width: int) -> list[list[int]]:
    """Return a basis of the integer vectors that are orthogonal to every row."""
    form, transform = hermite_transform(transpose(rows, width), len(rows))
    return transform[len(form) :]


def solve(
    equations: Rows, variables: int, quick: bool = False
) -> tuple[int, list[list[int]]] | None:
    """
    Solve rows ``b + a.x = 0`` over the integers, or return ``None`` if there is no real solution.

    The result is the least t > 0 for which ``t b + a.x = 0`` has integer solutions, and those
    solutions: a row ``[c, k_1, ..., k_d]`` for each ``x_j = c + k.w``, with w in Z^d.
    """
    if not equations:
        return 1, identity(variables + 1)[1:]
    constants, *columns = transpose(equations, variables + 1)
    form, transform = hermite_transform(columns, len(equations), quick)
    found = coordinates(form, [-b for b in constants])
    if found is None:
        return None
    scale, weights = found
    return scale, [
        [dot(weights, column), *column[len(form) :]] for column in transpose(transform, variables)
    ]
