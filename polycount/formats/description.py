"""A polyhedron as it was given: what the readers return and the writers take."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from polycount.counting.hull import constraints_of
from polycount.counting.system import Constraints
from polycount.errors import InputError
from polycount.exact.numbers import (
    Matrix,
    Rational,
    brief,
    cleared,
    entries,
    integer,
    is_sequence,
    matrix,
    rational,
    vector,
)

KEYWORDS = {
    "standard": ("A", "y"),
    "constraints": ("ieqs", "eqns"),
    "hull": ("vertices", "rays", "lines"),
}


def variable_names(names: Any, where: str, count: int | None = None) -> tuple[str, ...]:
    """Return distinct names from text, SymPy symbols or Sage variables."""
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    elif not is_sequence(names):
        names = [names]
    listed = entries(names, where, count)
    for name in listed:
        if not (name.strip() if isinstance(name, str) else hasattr(name, "subs")):
            raise InputError(f"{where} holds {brief(name)}, which is not a name")
    result = tuple(map(str, listed))
    if len(set(result)) < len(result):
        twice = next(name for name in result if result.count(name) > 1)
        raise InputError(f"{where} names {brief(twice)} twice")
    return result


@dataclass(frozen=True)
class Description:
    """Exact data for the keywords of one kind, in their order. Names are only labels."""

    kind: Literal["standard", "constraints", "hull"]
    dimension: int
    data: tuple[Any, ...]
    names: tuple[str, ...] | None = field(default=None, compare=False)

    @classmethod
    def of(cls, variables: Any = None, ambient_dim: Any = None, **given: Any) -> Description:
        """Check and convert the keywords of ``Polyhedron``."""
        given = {key: value for key, value in given.items() if value is not None}
        kinds = [
            kind for kind, keywords in KEYWORDS.items() if not given.keys().isdisjoint(keywords)
        ]
        if len(kinds) != 1:
            raise InputError(
                "give exactly one of: A and y; ieqs or eqns; vertices, rays or lines"
                + (f" (got {', '.join(given)})" if given else "")
            )
        kind: Any = kinds[0]
        if kind == "standard" and len(given) < 2:
            raise InputError("A and y go together; CountingFunction(A) leaves y free")
        sizes = {} if ambient_dim is None else {"ambient_dim": integer(ambient_dim, "ambient_dim")}
        data: list[Any] = []
        for key in KEYWORDS[kind]:
            if key == "y":
                data.append(right_side(given[key], len(data[0])))
                continue
            rows, width = matrix(given.get(key, ()), key)
            data.append(rows)
            if rows and not width and kind == "constraints":
                raise InputError(f"the rows of {key} are empty; each must be [b, a1, ...]")
            if width is not None and (rows or width):
                sizes[key] = width - (kind == "constraints")
        names = None if variables is None else variable_names(variables, "variables")
        if names is not None:
            sizes["variables"] = len(names)
        if len(set(sizes.values())) > 1 or min(sizes.values(), default=0) < 0:
            told = ", ".join(f"{key} gives {brief(size)}" for key, size in sizes.items())
            raise InputError(f"the number of variables is unclear: {told}")
        dimension = max(sizes.values(), default=0)
        if kind == "hull" and not data[0] and any(data):
            data[0] = ((0,) * dimension,)  # As in Sage and cdd, a cone starts at the origin.
        return cls(kind, dimension, tuple(data), names)

    def keywords(self) -> dict[str, Any]:
        """Return the keywords that make this polyhedron."""
        extra = {"variables": self.names, "ambient_dim": self.dimension}
        return {**dict(zip(KEYWORDS[self.kind], self.data)), **extra}

    def variables(self) -> tuple[str, ...]:
        """Return the names, given or default."""
        return self.names or tuple(f"x{k}" for k in range(self.dimension))

    def constraints(self) -> Constraints:
        """Return integer constraints; for a hull that means finding its facets."""
        if self.kind == "hull":
            return constraints_of(self.dimension, *self.data)
        if self.kind == "standard":
            rows = [cleared((-b, *row)) for row, b in zip(*self.data)]
            return Constraints(self.dimension, [], rows, nonnegative=True)
        inequalities, equations = (list(map(cleared, rows)) for rows in self.data)
        return Constraints(self.dimension, inequalities, equations)

    def corners(self) -> Matrix:
        """Return the points of a polytope that was given as their hull; else none."""
        points: Matrix = self.data[0]
        return points if self.kind == "hull" and not any(self.data[1:]) else ()

    def dilated(self, factor: Rational) -> Description:
        """Return the dilate by a positive factor."""

        def scaled(row: Sequence[Rational]) -> tuple[Rational, ...]:
            return tuple(rational(v * factor, "the dilate") for v in row)

        data: tuple[Matrix, ...]
        if self.kind == "standard":
            data = self.data[0], scaled(self.data[1])
        elif self.kind == "hull":
            data = tuple(map(scaled, self.data[0])), *self.data[1:]
        else:
            data = tuple(tuple(scaled(row[:1]) + row[1:] for row in rows) for rows in self.data)
        return Description(self.kind, self.dimension, data, self.names)


def right_side(y: Any, rows: int) -> tuple[Rational, ...]:
    """Return y as a vector; with one row a bare number will do."""
    return vector([y] if rows == 1 and not is_sequence(y) else y, "y", rows)
