"""Bases of a polytope's lattice in which a search goes well."""

from __future__ import annotations

import math

from polycount.exact import lattice
from polycount.exact.tableau import Tableau
from polycount.geometry.presolve import Body


def lexicographic(body: Body) -> Body:
    """Change to a triangular lattice basis, which orders points as the user's coordinates do."""
    system = body.system
    directions = lattice.transpose(system.images, body.dimension + 1)[1:]
    basis = lattice.hermite_transform(directions, len(system.images))[1]
    return body.described_by(system.rebased(basis))


def reduction_cost(body: Body) -> float:
    """Guess the operations that :func:`reduced` takes."""
    d, rows, digits = body.dimension, len(body.system.rows), body.tableau.index.bit_length() / 100
    return 2e5 + 1300 * rows * d + 60 * d**3 * (1 + digits**2)


def reduced(body: Body) -> tuple[Body, float]:
    """
    Change to a lattice basis in which the polytope is round, with its thin directions first.

    The second result is the logarithm of a low guess at the number of nodes in a search.
    """
    system = body.system
    widths = _slack_widths(body)
    unit = max(widths) << 20
    scales = [unit // width for width in widths]
    columns = [[g * s for g, s in zip(column, scales)] for column in list(zip(*system.rows))[1:]]
    basis = lattice.lll_transform(columns)[::-1]
    nodes = largest = 0.0
    for level, direction in enumerate(lattice.product(basis[:-1], columns, len(widths)), 1):
        nodes += max(0.0, math.log(unit) - math.log(max(map(abs, direction)) * level))
        largest = max(largest, nodes)
    return body.described_by(system.rebased(basis)), largest


def _slack_widths(body: Body) -> list[int]:
    """Guess how large each slack gets, from a few vertices and their edges."""
    widths = [0] * len(body.system.rows)

    def look_around(tableau: Tableau) -> None:
        rows, index = tableau.rows[: len(tableau.basic)], tableau.index
        values = [row[-1] for row in rows]
        for column, label in enumerate(tableau.tight):
            blocking = rows[tableau.blocking_rows(column)[0]]
            if step := -(blocking[-1] // blocking[column]):
                widths[label] = max(widths[label], step)
                values = [max(v, row[-1] + step * row[column]) for v, row in zip(values, rows)]
        for label, value in zip(tableau.basic, values):
            widths[label] = max(widths[label], -(-value // index))

    tableau = body.farthest[0]
    look_around(body.tableau)
    look_around(tableau)
    while 0 in widths:
        unseen = [row for label, row in zip(tableau.basic, tableau.rows) if not widths[label]]
        own = [tableau.index * (not widths[label]) for label in tableau.tight]
        tableau = tableau.maximize([sum(column) for column in zip(*unseen, [*own, 0])])[0]
        look_around(tableau)
    return widths
