"""Polyhedra that are products: in the user's own variables, or in some basis of the lattice."""

from __future__ import annotations

import math
from typing import NamedTuple

from polycount.exact import lattice
from polycount.exact.numbers import Row, Rows
from polycount.exact.tableau import Tableau
from polycount.geometry.presolve import Body
from polycount.geometry.system import Constraints, System
from polycount.kernel import geometry, tried


def blocks(rows: Rows, variables: int) -> list[list[int]]:
    """Return the groups of variables that rows ``[b, a]`` connect."""
    least = tried(geometry.blocks, rows, variables)
    if least is NotImplemented:
        least = list(range(variables))
        for row in rows:
            if len(joined := {label for label, a in zip(least, row[1:]) if a}) > 1:
                least = [min(joined) if label in joined else label for label in least]
    if not any(least):
        return [list(range(variables))]
    groups: dict[int, list[int]] = {}
    for k, label in enumerate(least):
        groups.setdefault(label, []).append(k)
    return list(groups.values())


def restricted(constraints: Constraints, groups: Rows) -> list[Constraints]:
    """Return the constraints of each block; rows without variables go to the first."""
    owner = {k: number for number, group in enumerate(groups) for k in group}
    parts: list[tuple[list[Row], list[Row]]] = [([], []) for _ in groups]
    for kind, rows in enumerate((constraints.inequalities, constraints.equations)):
        for constant, *slopes in rows:
            number = owner[lattice.leading(slopes)] if any(slopes) else 0
            parts[number][kind].append((constant, *[slopes[k] for k in groups[number]]))
    return [Constraints(len(g), *part, constraints.nonnegative) for g, part in zip(groups, parts)]


class Factor(NamedTuple):
    """A factor of a polytope in coordinates of its own, and which of the rows it has."""

    body: Body
    labels: Row


def factors(body: Body) -> list[Factor]:
    """Write a polytope as a product of polytopes, lattice included."""
    tableau, everything = body.tableau, list(range(len(body.system.rows)))
    columns = blocks([(0, *row[:-1]) for row in tableau.rows], body.dimension)
    if len(columns) == 1:
        return [Factor(body, everything)]
    owner = {k: number for number, group in enumerate(columns) for k in group}
    groups = [[tableau.tight[k] for k in group] for group in columns]
    for label, row in zip(tableau.basic, tableau.rows):
        groups[owner[lattice.leading(row)]].append(label)
    # By the last row that is not tight, as the factors of saved runs were found.
    groups.sort(key=lambda group: tableau.basic.index(group[-1]))
    parts = [_part(body, sorted(group)) for group in groups]
    # The lattice is a product exactly when the indices multiply.
    if math.prod(part.body.tableau.index for part in parts) == tableau.index:
        return parts
    rest, found = Factor(body, everything), []
    for part in parts[:-1]:
        others = _part(body, [i for i in rest.labels if i not in part.labels])
        if part.body.tableau.index * others.body.tableau.index == rest.body.tableau.index:
            found.append(part)
            rest = others
    return [*found, rest]


def _part(body: Body, labels: Row) -> Factor:
    system = System(body.dimension, [body.system.rows[i] for i in labels]).projected()
    d, tight = system.dimension, set(body.tableau.tight)
    tableau = Tableau.of(system.rows, d, [k for k, label in enumerate(labels) if label in tight])
    assert tableau is not None
    return Factor(Body(System(d, system.rows, lattice.identity(d + 1)[1:]), tableau), labels)


def images_in(body: Body, parts: list[Factor]) -> Rows:
    """Return the user's coordinates as rows ``[b, a]`` in those of all the factors, in turn."""
    d, start, slacks = body.dimension, 0, {}
    for part, labels in parts:
        for label, (constant, *slopes) in zip(labels, part.system.rows):
            slacks[label] = [constant, *[0] * start, *slopes, *[0] * (d - start - len(slopes))]
        start += part.dimension
    change = [*(slacks[label] for label in body.tableau.tight), [1] + [0] * d]
    scaled = lattice.product(body.expressed(body.system.images), change, d + 1)
    return [[v // body.tableau.index for v in row] for row in scaled]
