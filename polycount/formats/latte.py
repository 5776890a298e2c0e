"""LattE's files: inequalities, or with ``--vrep`` vertices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gmpy2 import mpq

from polycount.errors import InputError
from polycount.exact.lattice import identity
from polycount.exact.numbers import Rational, brief, cleared, negated, text
from polycount.formats.source import (
    Word,
    check_size,
    lines_of_words,
    looks_numeric,
    number_rows,
    positions,
)
from polycount.geometry.description import Description

_KEYWORDS = ("linearity", "nonnegative")


def _parse(source: str) -> tuple[list[tuple[Rational, ...]], int, dict[str, set[int]], Word]:
    lines = lines_of_words(source, ["#", r"^\s*[*%]", "//"])
    header: list[Word] = []
    body: list[list[Word]] = []
    options: list[list[Word]] = []
    for line in lines:
        cuts = [k for k, word in enumerate(line) if word.text.lower() in _KEYWORDS]
        numbers = line[: cuts[0]] if cuts else line
        if not header and numbers and not looks_numeric(numbers[0].text):
            continue  # A title.
        if numbers and not header:
            header, numbers = numbers[:2], numbers[2:]
            if len(header) < 2:
                raise header[0].error("the header must give the numbers of rows and of columns")
        elif numbers and not looks_numeric(numbers[0].text) and numbers[0].text[0].isalpha():
            raise numbers[0].error(
                f"expected a number, 'linearity' or 'nonnegative', not {brief(numbers[0].text)}"
            )
        elif numbers and options and options[-1][0].line > header[0].line:
            options[-1], numbers = options[-1] + numbers, []
        body += [numbers] * bool(numbers)
        options += [line[start:stop] for start, stop in zip(cuts, [*cuts[1:], len(line)])]
    if not header:
        raise InputError("line 1: there is no header with the numbers of rows and of columns")
    count, width = (
        header[0].natural("the number of rows"),
        header[1].natural("the number of columns"),
    )
    if width == 0:
        raise header[1].error("there must be at least the column of constants")
    check_size(count, width - 1, f"line {header[0].line}")
    rows = number_rows(body, count, width, header[0])
    marked: dict[str, set[int]] = {keyword: set() for keyword in _KEYWORDS}
    for option in options:
        keyword = option[0].text.lower()
        marked[keyword] |= positions(option, count if keyword == "linearity" else width - 1)
    return rows, width - 1, marked, header[0]


def from_rows(
    rows: Sequence[Sequence[Rational]], dimension: int, equations: set[int], nonnegative: set[int]
) -> Description:
    """Describe rows ``[b, a]`` of which some are equations, with some variables >= 0."""
    if len(equations) == len(rows) and len(nonnegative) == dimension:
        A, y = [negated(row[1:]) for row in rows], [row[0] for row in rows]
        return Description.of(A=A, y=y, ambient_dim=dimension)
    units = identity(dimension + 1) if nonnegative else []
    return Description.of(
        ieqs=[row for i, row in enumerate(rows) if i not in equations]
        + [units[k + 1] for k in sorted(nonnegative)],
        eqns=[rows[i] for i in sorted(equations)],
        ambient_dim=dimension,
    )


def from_generators(
    rows: Sequence[Sequence[Rational]], dimension: int, lines: set[int], header: Word
) -> Description:
    """Describe rows ``[q, p]``: the point p / q, or for q = 0 a ray or a line."""
    for i, row in enumerate(rows):
        if row[0] < 0 or (row[0] and i in lines):
            kind = (
                "a line, so it must start with 0" if i in lines else "negative in its first entry"
            )
            raise header.error(f"row {i + 1} of the matrix that starts here is {kind}")
    return Description.of(
        vertices=[[mpq(v) / row[0] for v in row[1:]] for row in rows if row[0]],
        rays=[row[1:] for i, row in enumerate(rows) if not row[0] and i not in lines],
        lines=[rows[i][1:] for i in sorted(lines)],
        ambient_dim=dimension,
    )


def read(source: str) -> Description:
    """Read inequalities."""
    rows, dimension, marked, _ = _parse(source)
    return from_rows(rows, dimension, marked["linearity"], marked["nonnegative"])


def read_vertices(source: str) -> Description:
    """Read vertices."""
    rows, dimension, marked, header = _parse(source)
    if marked["nonnegative"]:
        raise header.error("'nonnegative' has no meaning in a list of vertices")
    return from_generators(rows, dimension, marked["linearity"], header)


def row_lines(rows: Iterable[Sequence[Rational]]) -> str:
    """Write one row on each line."""
    return "".join(" ".join(map(text, row)) + "\n" for row in rows)


def first_positions(keyword: str, count: int) -> str:
    """Write an option that names the first ``count`` rows or variables."""
    return f"{keyword} " + row_lines([[count, *range(1, count + 1)]]) if count else ""


def write(description: Description) -> str:
    """Write inequalities, in integers, as LattE needs them."""
    constraints = description.constraints()
    rows = [*map(negated, constraints.equations), *constraints.inequalities]
    if not constraints.nonnegative:
        rows[: len(constraints.equations)] = constraints.equations
    return (
        row_lines([[len(rows), description.dimension + 1], *rows])
        + first_positions("linearity", len(constraints.equations))
        + first_positions("nonnegative", description.dimension * constraints.nonnegative)
    )


def write_vertices(description: Description) -> str:
    """Write the vertices of a polytope that is given as a hull."""
    points, rays, lines = description.data
    if rays or lines:
        raise InputError("LattE's vertex format holds only polytopes; use 'cdd' or 'latte'")
    return row_lines(
        [[len(points), description.dimension + 1], *(cleared((1, *p)) for p in points)]
    )
