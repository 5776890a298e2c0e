"""New polyhedra from old, as descriptions."""

from __future__ import annotations

from dataclasses import replace

from polycount.exact.numbers import cleared_rows
from polycount.geometry import presolve
from polycount.geometry.description import Description
from polycount.geometry.system import System


def irredundant(description: Description) -> Description:
    """Drop the inequalities that follow from the other inequalities."""
    tidied = System(description.dimension, cleared_rows(description.data[0])).tidied(rounding=False)
    if tidied is None:
        return description
    rows = presolve.irredundant(tidied[0]).rows
    return replace(description, data=(tuple(map(tuple, rows)), description.data[1]))
