"""Which format a file has, and reading and writing it."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import brief
from polycount.formats import cdd, constraints, json_format, latte, normaliz, table
from polycount.formats.source import MAX_BYTES, decode, looks_numeric
from polycount.geometry.description import Description
from polycount.geometry.shape import Shape

FORMATS: dict[str, tuple[Callable[[str], Description], Callable[[Description], str]]] = {
    "latte": (latte.read, latte.write),
    "latte-vrep": (latte.read_vertices, latte.write_vertices),
    "cdd": (cdd.read, cdd.write),
    "normaliz": (normaliz.read, normaliz.write),
    "csv": (table.read, table.write),
    "json": (json_format.read, json_format.write),
    "text": (constraints.read, constraints.write),
}
_SUFFIXES = {
    **dict.fromkeys([".latte", ".lat", ".equ", ".hrep"], "latte"),
    **dict.fromkeys([".ine", ".ext"], "cdd"),
    **dict.fromkeys([".csv", ".tsv"], "csv"),
    ".vrep": "latte-vrep",
    ".in": "normaliz",
    ".json": "json",
    ".txt": "text",
}


def suffix(name: str) -> str:
    """Return the ending of a name; LattE's own ``x.vrep.latte`` counts as ``.vrep``."""
    path = Path(name.lower())
    return ".vrep" if ".vrep" in path.suffixes else path.suffix


def _checked(format: Any) -> str:
    name = str(format).lower().replace("tsv", "csv")
    if name not in FORMATS:
        raise InputError(f"unknown format {brief(format)}; choose from {', '.join(FORMATS)}")
    return name


def _detect(source: str, name: str) -> str:
    """Go by keywords, then by a name that is telling, then by the shape of the first rows."""
    if re.search(r"(?<!\w)amb_space\s+(auto|[-+]?[0-9])", source, re.I):
        return "normaliz"
    if re.search(r"^[^\S\n]*begin([^\S\n]*$|[^\S\n]+[0-9]+[^\S\n]+[0-9])", source, re.I | re.M):
        return "cdd"
    if source.lstrip().startswith("{"):
        return "json"
    by_name = _SUFFIXES.get(suffix(name))
    if by_name in ("latte", "latte-vrep", "csv", "json"):
        return by_name
    lines = [line.partition("#")[0].strip() for line in source.split("\n")]
    numeric = [
        line
        for line in lines
        if line and all(map(looks_numeric, re.split(r'[\s,;|"]+', line.strip(',;|"'))))
    ]
    related = any(re.search("[<>=≤≥⩽⩾≦≧]|^variables *:", line, re.I) for line in lines)
    if not numeric:
        return "text" if related else by_name or "latte"
    if by_name == "normaliz" and numeric[0].isdigit():
        raise InputError("line 1: this is Normaliz's old format; it must start with 'amb_space'")
    header = re.fullmatch(r"[0-9]+\s+([0-9]+)", numeric[0])
    if header and ("\t" not in numeric[0] or header[1] == "2" or len(numeric[-1].split()) != 2):
        return "latte"
    return "csv" if re.search("[,;|\t]", numeric[0]) else "latte"


def parse(data: bytes, name: str, format: Any = None, encoding: str | None = None) -> Description:
    """Read the content of a file; errors start with its name."""
    format = format and _checked(format)
    try:
        source, assumed = decode(data, encoding)
        if not source.strip():
            raise InputError("line 1: the file is empty")
        format = format or _detect(source, name)
        if format == "cdd":
            description = cdd.read(source, by_vertices=suffix(name) == ".ext")
        else:
            description = FORMATS[format][0](source)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if assumed and not "".join(description.names or ()).isascii():
        warnings.warn(
            f"{name} is not Unicode, so its names were read as Windows-1252; "
            "give the encoding if they look wrong",
            UnicodeWarning,
            stacklevel=4,
        )
    return description


def _path(path: Any) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"expected the path of a file, not {brief(path)}")
    return os.fsdecode(path)


def load(path: Any, format: Any = None, encoding: str | None = None) -> Description:
    """Read a file."""
    name = _path(path)
    try:
        with open(name, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', error)}") from error
    return parse(data, name, format, encoding)


def format_to_write(path: Any, format: Any) -> str:
    """Return the format that was asked for, or that the name implies."""
    format = format or _SUFFIXES.get(suffix(_path(path)))
    if format is None:
        raise InputError(f"the name {path} implies no format; choose from {', '.join(FORMATS)}")
    return _checked(format)


def text_of(description: Description, shape: Shape, format: str, ending: str = "") -> str:
    """Return the content of a file. Vertex formats, and ``.ine``, fix the representation."""
    if description.congruences and format not in ("normaliz", "json"):
        raise InputError(f"the format {format!r} cannot hold congruences; use 'normaliz' or 'json'")
    size, by_vertices = (
        description.dimension,
        format == "latte-vrep" or (format, ending) == ("cdd", ".ext"),
    )
    if (
        by_vertices and description.corners()
    ):  # LattE refuses spare points, and cdd lists them again.
        extreme = set(shape.hull.sorted_points())
        points = [point for point in dict.fromkeys(description.corners()) if point in extreme]
        description = Description.of(vertices=points)
    elif by_vertices and description.kind != "hull":
        hull = shape.hull
        description = Description.of(
            ambient_dim=size, vertices=hull.sorted_points(), rays=hull.rays, lines=hull.lines
        )
    elif description.kind == "hull" and (format, ending) == ("cdd", ".ine"):
        rows = shape.constraints
        description = Description.of(ambient_dim=size, ieqs=rows.inequalities, eqns=rows.equations)
    return FORMATS[format][1](description)


def save(path: Any, content: str) -> None:
    """Write a file, once its content is known to be whole."""
    data = content.encode("utf-8", errors="backslashreplace")
    try:
        Path(_path(path)).write_bytes(data)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
