"""Contingency tables: a table of counts stands for all those with its margins."""

from __future__ import annotations

import re
from collections.abc import Sequence

from polycount.errors import InputError
from polycount.exact.numbers import Rational, brief
from polycount.formats.grid import Grid, cell
from polycount.formats.source import check_size, warn
from polycount.geometry.description import Description

_TOTAL = re.compile(
    r"((row|column|col|grand)[ _.]?)?(totale?s?|sums?|summe|all|margins?|gesamt|Σ):?", re.I
)


def with_margins(
    rows: Sequence[Rational],
    columns: Sequence[Rational],
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str] | None = None,
) -> Description:
    """Describe the tables with these sums, row by row. Variables are named for their cells."""
    cells = [(i, j) for i in range(len(rows)) for j in range(len(columns))]
    check_size(len(rows) + len(columns), len(cells), "the table")
    names = [f"x_{i}_{j}" for i, j in cells]
    if row_names is not None and column_names is not None:
        own = [re.sub(r"\W+", "_", f"{row_names[i]}_{column_names[j]}") for i, j in cells]
        own = [f"x_{name}" if name[0].isdigit() else name for name in own]
        names = own if len(set(own)) == len(own) else names
    A = [
        [int(c[side] == k) for c in cells]
        for side, sums in enumerate((rows, columns))
        for k in range(len(sums))
    ]
    return Description.of(names, A=A, y=[*rows, *columns])


def is_counts(grid: Grid) -> bool:
    """Return whether a grid could be a table."""
    whole = all(type(v) is int and v >= 0 for row in grid.rows for v in row)
    return whole and len(grid.rows) > 1 and not grid.relations


def _adds_up(rows: Sequence[Sequence[Rational]]) -> bool:
    return len(rows[0]) > 2 and all(sum(row[:-1]) == row[-1] for row in rows)


def sums_add_up(grid: Grid) -> tuple[bool, bool]:
    """Return whether the last row, and the last column, is the sum of the others."""
    return _adds_up(list(zip(*grid.rows))), _adds_up(grid.rows)


def named_totals(grid: Grid) -> tuple[bool, bool]:
    """Return whether the last row, and the last column, is called a total."""
    row, column = (
        bool(names and _TOTAL.fullmatch(names[-1])) for names in (grid.labels, grid.header)
    )
    return row, column


def is_table(grid: Grid) -> bool:
    """Return whether a grid says by its labels and its totals that it is a table."""
    (row, column), (down, across) = named_totals(grid), sums_add_up(grid)
    return bool(grid.labels) and is_counts(grid) and (row or (across and (column or down)))


def read(grid: Grid) -> Description:
    """Read a table, with or without its totals."""
    for row, line in zip(grid.rows, grid.lines):
        for k, value in enumerate(row, grid.margin):
            if type(value) is not int or value < 0 or grid.relations:
                raise InputError(
                    f"{cell(line, k)}: a table holds only counts, and no "
                    f"{'relations' if grid.relations else brief(value)}"
                )
    for kind, names in (("row", grid.labels), ("column", grid.header)):
        if inner := next(filter(_TOTAL.fullmatch, (names or ())[:-1]), None):
            raise InputError(
                f"the {kind} {brief(inner)} is ambiguous, as totals must come last; delete it if "
                "it holds totals, and else rename it"
            )
    named, adding = named_totals(grid), sums_add_up(grid)
    last_row, last_column = (
        name or all(adding) or (sums and any(named)) for name, sums in zip(named, adding)
    )
    rows = grid.rows
    for row, line in zip(rows, grid.lines) if last_column else ():
        if sum(row[:-1]) != row[-1]:
            raise InputError(
                f"line {line}: the total is {row[-1]}, but the row adds up to {sum(row[:-1])}"
            )
    for k, column in enumerate(zip(*rows), grid.margin) if last_row else ():
        if sum(column[:-1]) != column[-1]:
            raise InputError(
                f"{cell(grid.lines[-1], k)}: the total is {column[-1]}, but the column adds up to "
                f"{sum(column[:-1])}"
            )
    for line_kind, sums, taken, size in zip(
        ("row", "column"), adding, (last_row, last_column), (len(rows[0]), len(rows))
    ):
        if sums and not taken and size > 1:
            warn(
                f"the last {line_kind} is the sum of the others, but was read as cells; if it "
                "holds totals, label it 'Total' or delete it"
            )
    cells = [row[: len(row) - last_column] for row in rows[: len(rows) - last_row]]
    header = grid.header if grid.header and len(grid.header) == len(rows[0]) else None
    return with_margins(list(map(sum, cells)), list(map(sum, zip(*cells))), grid.labels, header)
