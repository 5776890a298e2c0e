"""Constraints as text."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import (
    Rational,
    Row,
    Rows,
    brief,
    cleared,
    text,
)
from polycount.formats import plain_text
from polycount.formats.expressions import (
    NAME,
    Comparison,
    Parser,
    linear_row,
)
from polycount.formats.source import check_size
from polycount.formats.spellings import warn_of_placeholders, warn_of_unused
from polycount.geometry.description import Description, variable_names

_STRICT = re.compile(r"^[^\S\n]*signs[^\S\n]*:[^\S\n]*strict\b", re.I | re.M)


def natural_key(name: str) -> list[Any]:
    """Return what sorts x2 before x10."""
    parts = re.split("([0-9]+)", name)
    return [
        [(len(p.lstrip("0")), p.lstrip("0")) if k % 2 else p for k, p in enumerate(parts)],
        name,
    ]


def describe(text: str, variables: Any = None) -> Description:
    """Describe constraint text."""
    order = None if variables is None else variable_names(variables, "variables")
    parser = Parser(text, order)
    return of_comparisons(parser.constraints(), parser.names, order)


def quick_description(
    text: str, order: Sequence[str] | None, parameters: Sequence[str]
) -> Description | None:
    """Describe chains of sums of integer terms; ``None`` leaves the text to the parser."""
    stated = order is not None
    if order is None:
        used = set(plain_text.NAMES.findall(text)) - {"and"}
        if not used.issuperset(parameters):
            return None
        order = sorted(used.difference(parameters), key=natural_key)
    names = (*parameters, *order)
    if (found := plain_text.chains(text, names)) is None:
        return None
    data = found.inequalities, found.equations
    if not stated:
        warn_of_placeholders(order, _ties(data, names))
    return Description("constraints", len(names), data, names, meant=found.strict)


def _ties(data: Sequence[Rows], names: Sequence[str]) -> Iterator[set[str]]:
    return (set(itertools.compress(names, row[1:])) for rows in data for row in rows)


def floor_rows(floors: Sequence[Sequence[Rational]]) -> Iterator[Row]:
    """Yield the inequalities that make the last variables the floors of these rows."""
    for k, floor in enumerate(floors, -len(floors)):
        *row, modulus = cleared([*floor, 1])
        row[k] = -modulus
        yield from (row, [modulus - 1 - row[0], *(-a for a in row[1:])])


def of_comparisons(
    found: Sequence[Comparison],
    names: set[str],
    order: Sequence[str] | None,
    parameters: Sequence[str] = (),
) -> Description:
    """Describe comparisons; any parameters come first among the variables."""
    if order is None:
        order = tuple(sorted(names.difference(parameters), key=natural_key))
        warn_of_unused(parameters, sorted(names))
        ties = ({monomial[0][0] for monomial in own.difference if monomial} for own in found)
        warn_of_placeholders(order, ties)
    order = variable_names([*parameters, *order], "the list of parameters and variables")
    check_size(len(found), len(order), "the constraints")
    ieqs: list[list[Any]] = []
    eqns: list[list[Any]] = []
    meant = []
    for difference, relation in found:
        row = linear_row(difference, order)
        if relation == ">":
            row = cleared(row)
            meant.append(tuple(row))
            row[0] -= 1
        (eqns if relation == "=" else ieqs).append(row)
    return replace(Description.of(ieqs=ieqs, eqns=eqns, variables=order), meant=tuple(meant))


def declared_variables(source: str) -> tuple[str, str | None]:
    """Take out a line ``variables: x, y``, and any ``signs: strict``; return the rest and names."""
    source = _STRICT.sub("", source)
    line = re.search(r"^[^\S\n]*variables[^\S\n]*:([^#\n]*)", source, re.I | re.M)
    return (source[: line.start()] + source[line.end() :], line[1]) if line else (source, None)


def read(source: str) -> Description:
    """Read a file of constraints; a line ``variables: x, y`` fixes their order."""
    rest, declared = declared_variables(source)
    description = describe(rest, declared)
    if declared is None and not any(description.data):
        raise InputError("line 1: the file holds no constraint")
    return description.half_open() if _STRICT.search(source) else description


def linear_text(row: Row, names: Sequence[str]) -> str:
    """Write ``b + a.x``."""
    parts = [
        ("- " if a < 0 else "+ ")
        + (name if abs(a) == 1 and name else f"{text(abs(a))}*{name}".rstrip("*"))
        for a, name in zip([*row[1:], row[0]], [*names, ""])
        if a
    ]
    return re.sub(r"^- ", "-", " ".join(parts).removeprefix("+ ")) or "0"


def _is_read_as_it_is(name: str) -> bool:
    with suppress(InputError):
        return Parser(name).linear() == {((name, 1),): 1}
    return False


def write(description: Description) -> str:
    """Write one constraint on each line."""
    names, constraints = description.variables(), replace(description, strict=()).constraints()
    for name in names:
        if not re.fullmatch(NAME, name) or not _is_read_as_it_is(name):
            raise InputError(f"the name {brief(name)} cannot stand in constraint text; use 'json'")
    lines = [f"variables: {', '.join(names)}", *["signs: strict"] * bool(description.strict)]
    lines += [f"{linear_text(row, names)} = 0" for row in constraints.equations]
    lines += [f"{linear_text(row, names)} >= 0" for row in constraints.all_inequalities()]
    lines += [f"{linear_text(cleared(row), names)} > 0" for row in description.strict]
    return "\n".join(lines) + "\n"
