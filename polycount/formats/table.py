"""CSV and TSV: one equation in each row, y in the last column, and perhaps a header."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

from polycount.errors import InputError
from polycount.exact.numbers import MAX_DIGITS, Rational, brief, text
from polycount.formats.source import check_size, looks_numeric, typed_number
from polycount.geometry.description import Description

_Line = tuple[int, list[str]]
_FAILED_CELL = re.compile(r"#\S*[!?]|#N/?[ABDV]|#+")  # Such as #REF!, in any language.
_FORMULA_START = re.compile(r"\s*[-=+@]")


def _is_comment(cells: Sequence[str]) -> bool:
    failed = len(cells) > 1 and _FAILED_CELL.fullmatch(cells[0])
    return cells[0].startswith("#") and not (failed or any(map(looks_numeric, cells[1:-1])))


def _split(source: str, delimiter: str) -> list[_Line]:
    """Return the rows that are not empty or comments, without their empty cells at the end."""
    reader = csv.reader(io.StringIO(source), delimiter=delimiter, skipinitialspace=True)
    lines = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not _is_comment(cells):
                lines.append((reader.line_num, cells))
    except csv.Error:
        raise InputError(
            f"line {reader.line_num}: a quotation is never closed, or a number has over "
            f"{MAX_DIGITS} digits"
        ) from None
    return lines


def _delimiter(source: str) -> str:
    """Take the delimiter from the last row of data, where a title cannot mislead."""
    for line in reversed(source.split("\n")):
        bare = re.sub(r'"[^"]*"', "0", line).strip()
        if re.search("[0-9]", bare) and not bare.startswith("#"):
            found = [d for d in ";|\t," if d in bare.strip(";|\t, ")]
            if found[:2] == ["\t", ","] and re.search(r",\s|\s,", bare):
                return ","
            return found[0] if found else " " if " " in bare else ","
    return ","


def _cell(line: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, digit = divmod(rest - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"line {line}, column {column + 1} (cell {letters}{line})"


def read(source: str) -> Description:
    """Read ``Ax = y, x >= 0``."""
    declared = re.match(r'"?sep=(.)"?[ \t,;]*$', source.partition("\n")[0], re.I)
    delimiter = declared[1] if declared and declared[1] in ";|\t, " else _delimiter(source)
    lines = _split(source[declared.end() :] if declared else source, delimiter)
    width = len(lines[-1][1]) if lines else 0
    start = next((i for i, (_, cells) in enumerate(lines) if _is_data(cells, width)), None)
    if start is None:
        raise InputError("line 1: there is no row of numbers")
    above, body = lines[:start], lines[start:]
    width = max(len(cells) for _, cells in body)
    heading = above[-1] if above else (0, [])
    # Prose above an empty row may be a title, whatever commas it holds.
    adjacent = heading[0] + 1 == body[0][0] or not any(" " in cell for cell in heading[1])
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in body)
    if sum(map(bool, heading[1])) > 1 and not any(map(looks_numeric, heading[1])):
        margin = min(margin, next(k for k, cell in enumerate(heading[1]) if cell))
        width = max(width, len(heading[1]) if adjacent else 0)
    else:
        heading = 0, []
    check_size(len(body), width - margin - 1, f"line {body[0][0]}")
    if width - margin < 2:
        raise InputError(f"line {body[0][0]}: a row needs at least one coefficient, and y")
    cells = [cell for _, row in body for cell in row]
    comma_locale = any("," in cell and "." not in cell for cell in cells) or (
        delimiter == ";" and not any(re.search(r"\.(?![0-9]{3}\b)", cell) for cell in cells)
    )
    rows = [
        [_number(row, line, k, delimiter, comma_locale) for k in range(margin, width)]
        for line, row in body
    ]
    names = _names(heading, margin, width, adjacent)
    return Description.of(A=[r[:-1] for r in rows], y=[r[-1] for r in rows], variables=names)


def _is_data(cells: Sequence[str], width: int) -> bool:
    """A title may hold a year, but a full row with any number in it is data, if faulty."""
    filled = [cell for cell in cells if cell]
    numeric = [looks_numeric(cell) or bool(_FAILED_CELL.fullmatch(cell)) for cell in filled]
    return numeric[0] or (any(numeric) and len(cells) >= width) or sum(numeric) > 1


def _number(row: Sequence[str], line: int, k: int, delimiter: str, comma_locale: bool) -> Rational:
    where = _cell(line, k)
    if k >= len(row) or not row[k]:
        raise InputError(f"{where} is empty, which is ambiguous; write 0 if that is meant")
    if delimiter == "," and k and re.fullmatch(r"0[0-9]{2}(\.[0-9]*)?", row[k]):
        raise InputError(
            f"{where}: {brief(row[k - 1] + ',' + row[k])} is ambiguous, as the comma may mark "
            "thousands; write the number without it, or the cell without leading zeros"
        )
    return typed_number(row[k], where, spreadsheet=True, comma_locale=comma_locale)


def _names(heading: _Line, margin: int, width: int, adjacent: bool) -> list[str] | None:
    line, cells = heading
    if len(cells) != width and not (adjacent and len(cells) == width - 1):
        return None  # A title.
    names = [*cells, ""][margin:width]
    if "" in names:
        raise InputError(
            f"{_cell(line, margin + names.index(''))} of the header is empty; name every column, "
            "and leave out any column of row labels"
        )
    lowered = [name.lower() for name in names]
    # Beside x or z, y is an ordinary variable.
    right_sides = {"rhs", "total", *(["y"] if {"x", "z"}.isdisjoint(lowered) else [])}
    for k, name in enumerate(names[:-1]):
        where = f"{_cell(line, margin + k)} of the header"
        if name in names[:k]:
            raise InputError(f"{where} repeats the name {brief(name)}")
        if lowered[k] in right_sides and lowered[-1] not in ("y", "rhs", "total"):
            raise InputError(
                f"{where} is {brief(name)}, which is ambiguous, as the right side must come last; "
                "move that column, or name the last one 'rhs'"
            )
    return [n[1:] if n[0] == "'" and _FORMULA_START.match(n[1:]) else n for n in names[:-1]]


def header_line(names: Iterable[str]) -> str:
    """Write names so that no spreadsheet takes one for a formula."""
    out = io.StringIO()
    csv.writer(out).writerow("'" + name if _FORMULA_START.match(name) else name for name in names)
    return out.getvalue()[:-2] + "\n"


def write(description: Description) -> str:
    """Write ``Ax = y`` under a header."""
    if description.kind != "standard" or not description.dimension or not description.data[0]:
        raise InputError("a CSV file holds only equations Ax = y with x >= 0; use 'json'")
    names = description.variables()
    if any(looks_numeric(name) or name.startswith("#") for name in names):
        raise InputError("a CSV header cannot hold names that look like numbers or comments")
    rows = (",".join(map(text, (*row, b))) + "\n" for row, b in zip(*description.data))
    return header_line([*names, "rhs" if "y" in names else "y"]) + "".join(rows)
