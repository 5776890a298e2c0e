"""Tables with given sums."""

from __future__ import annotations

import itertools
import warnings
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import (
    Rows,
    brief,
    is_sequence,
    matrix,
    rational,
    vector,
)
from polycount.formats import contingency
from polycount.polyhedron import Polyhedron
from polycount.polytopes.builder import capped, size_of


def _is_frame(table: Any) -> bool:
    return all(hasattr(table, name) for name in ("index", "columns", "iloc"))


def _has_totals(labels: Any, lines: Rows) -> bool:
    named = len(labels) > 1 and contingency.is_total(str(labels[-1]))
    return named and all(sum(line[:-1]) == line[-1] for line in lines)


def _same_labels(one: Any, other: Any) -> bool:
    pairs = (one.index, other.index), (one.columns, other.columns)
    return all(a.is_unique and len(a) == len(b) and set(a) == set(b) for a, b in pairs)


def tables(
    rows: Any = None, columns: Any = None, upper: Any = None, like: Any = None
) -> Polyhedron:
    """
    Return the tables with these row and column sums. The variables are the cells, row by row.

    ``upper`` bounds the cells: a number, or a table of them. ``like`` takes the sums from a table
    of counts, without totals. A data frame's labels name the cells, mark its totals, and order a
    frame of bounds. Sums that disagree leave no table, and give a warning.

    EXAMPLES::

        >>> pc.polytopes.tables(like=[[3, 1], [1, 3]]).variables()
        ('x_0_0', 'x_0_1', 'x_1_0', 'x_1_1')
        >>> pc.polytopes.tables([2] * 4, [2] * 4, upper=1).count()
        90
    """
    if (like is None) == (rows is None) or (rows is None) != (columns is None):
        raise InputError("give either the sums of the rows and of the columns, or like=table")
    labels = []
    if like is not None:
        cells, _ = matrix(like, "like")
        if not all(type(v) is int and v >= 0 for row in cells for v in row):
            raise InputError("like must be a table of counts, which are integers >= 0")
        if _is_frame(like):
            like = like.iloc[: len(cells) - _has_totals(like.index, list(zip(*cells)))]
            like = like.iloc[:, : len(like.columns) - _has_totals(like.columns, cells)]
            cells, labels = matrix(like, "like")[0], [like.index, like.columns]
        rows, columns = list(map(sum, cells)), list(map(sum, zip(*cells)))
    rows, columns = vector(rows, "rows"), vector(columns, "columns")
    if sum(rows) != sum(columns):
        warnings.warn(
            f"there is no such table: the rows add up to {brief(sum(rows))}, and the columns to "
            f"{brief(sum(columns))}",
            stacklevel=2,
        )
    if labels and _is_frame(upper) and _same_labels(like, upper):
        upper = upper.loc[like.index, like.columns]
    if is_sequence(upper):
        caps, width = matrix(upper, "upper")
        if (len(caps), width) != (len(rows), len(columns)):
            raise InputError(f"upper must be a number, or a {len(rows)} by {len(columns)} table")
        bounds = list(itertools.chain(*caps))
    else:
        bounds = [] if upper is None else [rational(upper, "upper")] * (len(rows) * len(columns))
    names = [list(map(str, own)) for own in labels]
    return capped(contingency.with_margins(rows, columns, *names), bounds)


def Birkhoff_polytope(n: Any) -> Polyhedron:
    """
    Return the n by n matrices with entries >= 0 whose rows and columns add up to 1.

    EXAMPLES::

        >>> pc.polytopes.Birkhoff_polytope(4).volume("induced_lattice")
        352
    """
    return tables(*[[1] * size_of(n, least=1)] * 2)


def magic_squares(n: Any, total: Any) -> Polyhedron:
    """
    Return the n by n squares with entries >= 0 whose rows, columns and diagonals have this sum.

    EXAMPLES::

        >>> pc.polytopes.magic_squares(4, 12).count()
        225351
    """
    size, sums = size_of(n, least=1), rational(total, "total")
    square = contingency.with_margins(*[[sums] * size] * 2)
    cells = list(itertools.product(range(size), repeat=2))
    diagonals = [[int(i == j) for i, j in cells], [int(i + j == size - 1) for i, j in cells]]
    return Polyhedron(
        [*square.data[0], *diagonals], [sums] * (2 * size + 2), variables=square.names
    )
