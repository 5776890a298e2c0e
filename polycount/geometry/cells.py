"""
The chambers and the unimodular cones of a parametric polytope, for closed formulas.

Rows are as in ``tightening.py``. They have an inner point, and no equation.
"""

from __future__ import annotations

import itertools
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from polycount.exact import lattice
from polycount.exact.floors import reduced_floor
from polycount.exact.numbers import Row, Rows, Vector, added, dot, primitive
from polycount.geometry.family import Family, Parameters
from polycount.geometry.fan import Fan
from polycount.geometry.presolve import presolve
from polycount.geometry.split import Cone
from polycount.kernel import formulas, tried


class Chambers(NamedTuple):
    """
    The tight rows of each vertex, and the cells: facets, vertices, and an earlier neighbour or -1.

    A wall is strict on one side, so each integer point lies in one cell at most.
    """

    vertices: Rows
    cells: Sequence[tuple[Rows, Row, int]]


def chambers(rows: Rows, width: int, symbols: int) -> Chambers | None:
    """Return the chambers; ``None`` if the members are unbounded."""
    if (found := tried(formulas.chambers, rows, width, symbols)) is not NotImplemented:
        return found and Chambers(*found)
    size = symbols + 1
    parameters = Parameters(symbols, tuple(map(tuple, lattice.identity(size))), affine=True)
    family = Family(
        parameters, width - size, [r[:size] for r in rows], [r[size:] for r in rows], []
    )
    if (recession := presolve(family.at_zero)) and recession.dimension:
        return None
    numbers: dict[Vector, int] = {}
    cells, first = list[tuple[Rows, Row, int]](), list[int]()
    for cell, walls in Fan(family).cells():
        first = first or [sum(column) for column in zip(*cell.shape.rays)]
        sides = [next(filter(None, (dot(row, first), *row))) for row in cell.shape.facets]
        facets = [(row[0] - (side < 0), *row[1:]) for row, side in zip(cell.shape.facets, sides)]
        tight = [tuple(i for i in range(len(rows)) if i not in basis) for basis in cell.bases]
        parent = min(other for _, other in walls) if cells else -1
        cells.append((facets, [numbers.setdefault(own, len(numbers)) for own in tight], parent))
    return Chambers(list(numbers), cells)


def cone_terms(rows: Rows, symbols: int, vertices: Rows, forms: Rows) -> tuple[Rows, Sequence[Any]]:
    """
    Split the vertices' cones, and evaluate forms on the pieces. One generic form is added to all.

    Return the floors in the corners, as rows ``(b, a, modulus)``. Then, for each cone and form: the
    vertex, the form, the cone's sign, the form's sorted values on the rays, and its value at the
    corner, as places in ``(1, symbols, floors)`` and their coefficients.
    """
    width, size = len(rows[0]), symbols + 1
    found: tuple[Rows, Sequence[Any]] = tried(
        formulas.cone_terms, rows, width, symbols, vertices, forms
    )
    if found is not NotImplemented:
        return found
    floors: dict[Vector, int] = {}
    cones = [
        (vertex, *cone)
        for vertex, tight in enumerate(vertices)
        for cone in _unimodular([rows[i] for i in tight], size, floors)
    ]
    for draw in itertools.count():
        generator, reach = random.Random(draw), 2 << draw // 4
        generic = [generator.randint(-reach, reach) if draw else 1 for _ in range(width - size)]
        shifted = [added(form[size:], generic) for form in forms]
        if all(dot(form, ray) for _, _, rays, _ in cones for ray in rays for form in shifted):
            break
    terms = []
    for (vertex, sign, rays, corner), number in itertools.product(cones, range(len(forms))):
        edges, value = (
            [dot(shifted[number], ray) for ray in rays],
            Counter(dict(enumerate(forms[number][:size]))),
        )
        for edge, entry in zip(edges, corner):
            value.update({place: edge * c for place, c in entry.items()})
        places = tuple(sorted(place for place, c in value.items() if c))
        terms.append(
            (vertex, number, sign, tuple(sorted(edges)), places, tuple(map(value.get, places)))
        )
    return list(floors), terms


def _unimodular(
    tight: Rows, size: int, floors: dict[Vector, int]
) -> Iterator[tuple[int, Rows, list[dict[int, int]]]]:
    """Yield each piece's sign, its rays, and its corner's coordinate along each of those."""
    d = len(tight)
    below, inverse = lattice.scaled_inverse([row[size:] for row in tight])
    apex = lattice.product(inverse, [[-v for v in row[:size]] for row in tight], size)
    index, inverse = lattice.scaled_inverse([primitive(row[size:]) for row in tight])
    coordinates = [[*row, 0] for row in inverse]
    for leaf, _ in Cone.of(d, index, coordinates, coordinates).leaves(None):
        matrix, corner = [row[:-1] for row in leaf.forms], []
        for constant, *slopes in lattice.product(lattice.scaled_inverse(matrix)[1], apex, size):
            whole, sign, floor = reduced_floor([constant + below - 1, *slopes], below)
            corner.append(dict(enumerate(whole)))
            if sign:
                corner[-1][size + floors.setdefault(floor, len(floors))] = sign
        yield leaf.sign, lattice.transpose(matrix, d), corner
