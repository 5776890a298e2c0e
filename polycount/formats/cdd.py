"""cdd's ``.ine`` and ``.ext`` files."""

from __future__ import annotations

from polycount.errors import InputError
from polycount.exact.numbers import MINUS_SIGNS, brief
from polycount.formats.latte import first_positions, from_generators, from_rows, row_lines
from polycount.formats.source import (
    Word,
    check_size,
    lines_of_words,
    looks_numeric,
    number_rows,
    positions,
)
from polycount.geometry.description import Description

_REPRESENTATIONS = ("h-representation", "v-representation")
_LINEARITY = ("linearity", "equality", "partial_enum")
_CHANGES_THE_SET = ("project", "eliminate", "strict_inequality", "truncate")


def _keyword(word: Word) -> str:
    return word.text.lower().translate(MINUS_SIGNS)


def _statements(line: list[Word]) -> list[list[Word]]:
    """Cut a line before each keyword that cdd would obey there."""
    words = [*map(_keyword, line), ""]
    cuts = [
        k
        for k in range(len(line))
        if k == 0
        or words[k] in _REPRESENTATIONS
        or words[k - 1] in (*_REPRESENTATIONS, "end")
        or (words[k] in _LINEARITY and looks_numeric(words[k + 1]))
    ]
    return [line[start:stop] for start, stop in zip(cuts, [*cuts[1:], len(line)])]


def read(source: str, by_vertices: bool = False) -> Description:
    """Read either representation; ``by_vertices`` is for a file that does not say which."""
    lines = lines_of_words(source, [r"^\s*\*(?!\*{3,}\s+[0-9]+\s+[A-Za-z]+\s*$)", "#"])
    lines = [part for line in lines for part in _statements(line)]
    keywords = [_keyword(line[0]) for line in lines]
    if "begin" not in keywords:
        raise InputError("line 1: the keyword 'begin' is missing")
    begin = keywords.index("begin")
    if "end" not in keywords[begin:]:
        raise lines[begin][0].error("this 'begin' has no 'end'")
    end = keywords.index("end", begin)
    if "begin" in keywords[end:]:
        raise lines[keywords.index("begin", end)][0].error("a file may hold only one matrix")
    header, *body = [line for line in [lines[begin][1:], *lines[begin + 1 : end]] if line] or [[]]
    if len(header) < 3 or header[2].text.lower() not in ("integer", "rational", "real"):
        raise (header or lines[begin])[0].error(
            "'begin' must be followed by the numbers of rows and columns, and by "
            "'integer', 'rational' or 'real'"
        )
    body = [line for line in [header[3:], *body] if line]
    width = header[1].natural("the number of columns")
    if width == 0:
        raise header[1].error("there must be at least the column of constants")
    unknown = not header[0].text.strip("*")  # As lrs writes it.
    count = sum(map(len, body)) // width if unknown else header[0].natural("the number of rows")
    check_size(count, width - 1, f"line {header[0].line}")
    rows = number_rows(body, count, width, header[0])
    linear: set[int] = set()
    nonnegative: set[int] = set()
    for i in [*range(begin), *range(end + 1, len(lines))]:
        keyword, line = keywords[i], lines[i]
        if keyword in _REPRESENTATIONS or (keyword == "hull" and i > end):
            by_vertices = keyword != "h-representation"
        elif keyword == "equality" and i < begin and not any(looks_numeric(w.text) for w in line):
            continue  # A title.
        elif keyword in _LINEARITY and len(line) > 1:
            linear |= positions(line, count)
        elif keyword == "nonnegative" and len(line) == 1:
            nonnegative = set(range(width - 1))
        elif keyword == "nonnegative":
            nonnegative |= positions(line, width - 1)
        elif keyword in _CHANGES_THE_SET and i > end:
            raise line[0].error(f"the option {brief(line[0].text)} is not supported")
    if by_vertices:
        return from_generators(rows, width - 1, linear, header[0])
    return from_rows(rows, width - 1, linear, nonnegative)


def write(description: Description) -> str:
    """Write a hull by its generators, and anything else by its constraints."""
    if description.kind == "hull":
        points, rays, lines = description.data
        rows = [(0, *ray) for ray in (*lines, *rays)] + [(1, *point) for point in points]
        letter, linear = "V", len(lines)
    else:
        constraints = description.constraints()
        rows = [*map(tuple, constraints.equations), *map(tuple, constraints.all_inequalities())]
        letter, linear = "H", len(constraints.equations)
    return (
        f"{letter}-representation\n{first_positions('linearity', linear)}begin\n"
        f"{len(rows)} {description.dimension + 1} rational\n{row_lines(rows)}end\n"
    )
