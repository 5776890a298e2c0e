"""The matrix files of 4ti2 and PolyLib, which look like LattE's and mean something else."""

from __future__ import annotations

import re
from collections.abc import Mapping

from polycount.errors import InputError
from polycount.exact.lattice import identity
from polycount.exact.numbers import Rational, brief, negated
from polycount.formats.source import Word, check_size, lines_of_words, looks_numeric, number_rows
from polycount.geometry.description import Description

COMPANIONS = ("rhs", "rel", "sign", "lb", "ub")

# In 4ti2, < and > allow equality.
_RELATIONS = {"=": 0, "0": 0, "<": -1, "<=": -1, "-1": -1, ">": 1, ">=": 1, "1": 1}
_SIGNS = {"0": 0, "f": 0, "2": 0, "g": 0, "1": 1, "+": 1, "h": 1, "-1": -1, "-": -1}


def _lines(source: str) -> list[list[Word]]:
    lines = lines_of_words(source, ["#"])
    if not lines or len(lines[0]) < 2:
        raise InputError("line 1: there is no header with the numbers of rows and of columns")
    return lines


def _shape(header: list[Word]) -> tuple[int, int]:
    count, width = (
        header[0].natural("the number of rows"),
        header[1].natural("the number of columns"),
    )
    check_size(count, width, f"line {header[0].line}")
    return count, width


def _vector(
    source: str, length: int, meanings: Mapping[str, int | None], numbers: bool
) -> list[Rational]:
    one, size, *words = (word for line in _lines(source) for word in line)
    if sorted(_shape([one, size])) != sorted([1, length]) or len(words) != length:
        raise one.error(f"expected the header '1 {length}', and that many entries")
    for word in words:
        if word.text not in meanings and not numbers:
            raise word.error(f"expected one of {' '.join(meanings)}, not {brief(word.text)}")
    return [meanings[word.text] if word.text in meanings else word.number() for word in words]


def read_4ti2(source: str, companions: Mapping[str, str]) -> Description:
    """Read a system as zsolve does: equations with right side 0 and free variables, unless told."""
    header, *body = _lines(source)
    m, n = _shape(header)
    rows = number_rows([line for line in [header[2:], *body] if line], m, n, header[0])

    def companion(
        ending: str, length: int, default: int | None, meanings: Mapping[str, int | None]
    ) -> list[Rational]:
        if ending not in companions:
            return [default] * length
        try:
            return _vector(companions[ending], length, meanings, numbers=len(meanings) < 2)
        except InputError as error:
            raise InputError(f"in its .{ending} file, {error}") from None

    sides, relations = companion("rhs", m, 0, {}), companion("rel", m, 0, _RELATIONS)
    signs, lows, highs = (
        companion("sign", n, 0, _SIGNS),
        *(companion(end, n, None, {"*": None}) for end in ("lb", "ub")),
    )
    if set(signs) == {1} and not any(relations) and {*lows, *highs} == {None}:
        return Description.of(A=rows, y=sides, ambient_dim=n)
    forms = [(-side, *row) for row, side in zip(rows, sides)]
    ieqs = [
        form if relation > 0 else negated(form)
        for form, relation in zip(forms, relations)
        if relation
    ]
    for unit, sign, low, high in zip(identity(n), signs, lows, highs):
        ieqs += [(0, *(sign * v for v in unit))] * abs(sign)
        ieqs += [] if low is None else [(-low, *unit)]
        ieqs += [] if high is None else [(high, *negated(unit))]
    return Description.of(
        ieqs=ieqs, eqns=[f for f, r in zip(forms, relations) if not r], ambient_dim=n
    )


def read_polylib(source: str) -> Description:
    """Read rows ``flag a b``, where flag 1 means ``a.x + b >= 0``, and 0 that it is 0."""
    header, *body = _lines(re.sub(r"\A((?:\s|#[^\n]*\n)*)1(?=[^\S\n]*(#|\n))", r"\1", source))
    count, width = _shape(header)
    if width < 2:
        raise header[1].error("there must be the column of flags, and that of constants")
    rows = number_rows(body[:count], count, width, header[0])
    context = [line for line in body[count:] if looks_numeric(line[0].text)]
    if any(word.number() for word in header[3:]) or (
        context and [w.text for w in context[0]][1:] != ["2"]
    ):
        raise (context[0] if context else header)[0].error(
            "parameters and further matrices are not supported; give such a set in isl's notation"
        )
    if context:
        extra = number_rows(context[1:], context[0][0].natural("a count"), 2, context[0][0])
        rows += [(flag, *[0] * (width - 2), constant) for flag, constant in extra]
    for row, line in zip(rows, [*body[:count], *context[1:]]):
        if row[0] not in (0, 1):
            raise line[0].error("a row must start with 0 for an equation, or 1 for an inequality")
    eqns, ieqs = ([(row[-1], *row[1:-1]) for row in rows if row[0] == flag] for flag in (0, 1))
    return Description.of(ieqs=ieqs, eqns=eqns, ambient_dim=width - 2)
