"""Contingency tables: a table of counts stands for all those with its margins."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

from gmpy2 import mpq

from polycount.errors import InputError
from polycount.exact.numbers import Rational, brief
from polycount.formats.grid import Grid, Sheet, cell, margin_of
from polycount.formats.source import check_size, looks_numeric, warn
from polycount.geometry.description import Description

_TOTAL = re.compile(
    r"((row|column|col|grand)[ _.]?)?(totale?s?|sums?|summe|all|margins?|gesamt|Σ):?", re.I
)


_RANGE = re.compile(r"[0-9.]+ ?[-–—] ?[0-9.]+|[0-9]+ ?\+|[<>≤≥]=? ?[0-9.]+|[(\[].+[)\]]")
_MISSING = re.compile(r"n/?a|nan|null|none|[-.?]+", re.I)
_MARK = "_"  # Before a label that would pass for a number.


def is_total(label: str) -> bool:
    """Return whether a row or a column is called a total."""
    return bool(_TOTAL.fullmatch(label))


def _rises(cells: Sequence[str]) -> bool:
    """Programs sort the levels of a factor."""
    numbers = [mpq(c) for c in cells if re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]{1,18})?", c)]
    return len(numbers) == len(cells) > 1 and all(a < b for a, b in itertools.pairwise(numbers))


def _are_labels(cells: Sequence[str]) -> bool:
    return is_total(cells[-1]) or any(map(_RANGE.fullmatch, cells))


def with_marked_labels(sheet: Sheet, declared: bool) -> Sheet:
    """Make words of a table's labels where those are numbers or ranges."""
    width = max((len(cells) for _, cells in sheet.lines if looks_numeric(cells[-1])), default=0)
    block = [k for k, (_, cells) in enumerate(sheet.lines) if len(cells) == width]
    if width < 3 or len(block) < 3:
        return sheet
    first, *body = rows = [list(sheet.lines[k][1]) for k in block]
    margin = margin_of(body)
    corner, top, side = first[margin], first[margin + 1 :], [cells[margin] for cells in body]
    if not (top and all(top) and all(side) and (declared or is_total(side[-1]))):
        return sheet
    # Whatever stands in the corner above a column of numbers, and is none, names their factor.
    both = not (re.search("[0-9]", corner) or _MISSING.fullmatch(corner)) and _rises(top)
    if worded_side := _are_labels(side) or (both and _rises(side)):
        for cells in rows if _RANGE.fullmatch(corner) else body:
            cells[margin] = _MARK * (not re.search(r"[^\W\d]", cells[margin])) + cells[margin]
    if _are_labels(top) or (both and worded_side and any(map(looks_numeric, side))):
        first[margin + 1 :] = [_MARK * looks_numeric(word) + word for word in top]
        if corner and not _are_labels(top):
            warn(
                f"line {sheet.lines[block[0]][0]} was read as labels, but may hold counts. If so, "
                "put a row of labels above it; if not, empty its first cell"
            )
    lines = list(sheet.lines)
    for k, cells in zip(block, rows):
        lines[k] = lines[k][0], cells
    return sheet._replace(lines=lines)


def _check_no_labels(counts: Sequence[Rational], where: str, cure: str) -> None:
    """Counts that rise may be the levels of a factor, and most likely are if they rise by 1."""
    steps = {b - a for a, b in itertools.pairwise(counts)}
    if steps == {1}:
        raise InputError(f"{where} is ambiguous, as it may hold labels. {cure}")
    if steps and min(steps) > 0:
        warn(f"{where} was read as counts, but may hold labels. {cure}")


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
    # With labels on one side only, those of the other may be numbers.
    if grid.labels and not grid.header and len(rows) > 2 and not last_row:
        cure = "If so, empty its first cell; if not, put a row of labels above it"
        _check_no_labels(rows[0], f"line {grid.lines[0]}", cure)
    if grid.header and not grid.margin and len(rows[0]) > 2 and not last_column:
        cure = "If so, delete its name; if not, put a column of labels before it"
        _check_no_labels([row[0] for row in rows[: len(rows) - last_row]], "the first column", cure)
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
    labels = (own and [name.removeprefix(_MARK) for name in own] for own in (grid.labels, header))
    return with_margins(list(map(sum, cells)), list(map(sum, zip(*cells))), *labels)
