"""
The chambers and the unimodular cones of a parametric polytope, for closed formulas.

Rows are as in ``geometry/tightening.py``. They have an inner point, and no equation. The twins make
every choice as the kernel does, since the text of a formula depends on those.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polycount.exact import lattice
from polycount.exact.double_description import cone_generators
from polycount.exact.floors import reduced_floor
from polycount.exact.groups import diagonalise
from polycount.exact.numbers import Row, Rows, Vector, added, dot, negated, primitive
from polycount.exact.tableau import Tableau, exchanged
from polycount.geometry import walk
from polycount.geometry.presolve import presolve
from polycount.geometry.split import kernel_character
from polycount.geometry.system import System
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
    d, normals = width - symbols - 1, [[0, *row[symbols + 1 :]] for row in rows]
    start = Tableau.of(normals, d)
    if start is None or ((recession := presolve(System(d, normals))) and recession.dimension):
        return None
    return _Crossing(rows, symbols + 1, start).found()


class _Crossing:
    """Finds the chambers by crossing walls. Half-spaces get numbers as they are met."""

    def __init__(self, rows: Rows, size: int, start: Tableau) -> None:
        self._rows, self._size = rows, size
        self._slopes = [row[:size] for row in rows]
        self._halfspaces = {(1,) + (0,) * (size - 1): 0}
        self._vertices: dict[Vector, tuple[int, list[int]]] = {}  # The number, and the half-spaces.
        self._cells: dict[Vector, tuple[list[int], int, Tableau]] = {}
        self._first = self._inner_point()
        self._enter(start, self._first, [0] * size, -1)

    def _inner_point(self) -> Vector:
        width, count = len(self._rows[0]), len(self._rows) + 1
        units = lattice.identity(width + 1)[1 : self._size + 1]
        cone = [*([-1, *row] for row in self._rows), [-1, *units[0][1:]]]
        start = Tableau.of([*cone, *units], width, passive=units)
        assert start is not None
        kept = [label for label in start.basic if label < count]
        found, _ = Tableau(start.index, start.rows, kept, start.tight).feasible()
        return primitive([row[-1] for row in found.rows[-self._size :]])

    def _enter(self, root: Tableau, point: Row, direction: Row, parent: int) -> None:
        """Add the chamber just beyond a point in a direction, if there is one and it is new."""
        levels = [[dot(row, own) for row in self._slopes] for own in (point, direction)]
        normals = [row[self._size :] for row in self._rows]
        root = root.with_constants(walk.packed(normals, [*levels, *zip(*self._slopes)])[0])
        while stuck := [i for i, row in enumerate(root.rows) if row[-1] < 0]:  # By Bland's rule.
            row = min(stuck, key=root.basic.__getitem__)
            if not (columns := [k for k, v in enumerate(root.rows[row][:-1]) if v > 0]):
                return
            root = root.pivot(row, min(columns, key=root.tight.__getitem__))
        labels, own, walls = root.basic + root.tight, [], {0}
        for basis in walk.bases(walk.as_root(walk.relabelled(root))):
            tight, basic = ([labels[k] for k in part] for part in (basis.tight, basis.basic))
            if (key := tuple(sorted(tight))) not in self._vertices:
                self._vertices[key] = len(self._vertices), self._needs(basis, tight, basic)
            own.append(self._vertices[key][0])
            walls.update(self._vertices[key][1])
        self._cells.setdefault(tuple(sorted(walls)), (own, parent, root))

    def _needs(self, basis: Tableau, tight: Row, basic: Row) -> list[int]:
        columns, known = list(zip(*map(self._slopes.__getitem__, tight))), self._halfspaces
        normals = (
            [basis.index * b - dot(row, column) for b, column in zip(self._slopes[label], columns)]
            for row, label in zip(basis.rows, basic)
        )
        return [known.setdefault(primitive(own), len(known)) if any(own) else 0 for own in normals]

    def found(self) -> Chambers:
        cells: list[tuple[Rows, Row, int]] = []
        while len(cells) < len(self._cells):
            walls, (own, parent, root) = next(
                itertools.islice(self._cells.items(), len(cells), None)
            )
            normals, facets = list(self._halfspaces), list[Row]()
            cone = cone_generators([normals[wall] for wall in walls], self._size)
            for i in filter(None, cone.facets()):
                normal = normals[walls[i]]
                rays = [ray for ray in cone.rays if not dot(ray, normal)]
                point = list(map(sum, zip([0] * self._size, *rays)))
                self._enter(root, point, negated(normal), len(cells))
                side = next(filter(None, (dot(normal, self._first), *normal)))
                facets.append((normal[0] - (side < 0), *normal[1:]))
            cells.append((facets, own, parent))
        return Chambers(list(self._vertices), cells)


class Cones(NamedTuple):
    """
    The floors in the corners, as rows ``(b, a, modulus)``; the terms; and the shifted forms.

    A term is for one cone and form: the vertex, the form, the cone's sign, the form's sorted values
    on the rays, and its value at the corner, as places in ``(1, symbols, floors)`` and factors.
    """

    floors: Rows
    terms: Sequence[tuple[int, int, int, Vector, Vector, Vector]]
    forms: Rows


def _scrambled(value: int) -> int:
    high, low = divmod(value % (1 << 64) * 0x9E3779B97F4A7C15, 1 << 64)
    return high ^ low


def cone_terms(rows: Rows, symbols: int, vertices: Rows, forms: Rows, others: Rows = ()) -> Cones:
    """Split cones, and evaluate forms, so shifted that none is 0 on a ray or on ``others``."""
    width, size = len(rows[0]), symbols + 1
    found = tried(formulas.cone_terms, rows, width, symbols, vertices, forms, others)
    if found is not NotImplemented:
        return Cones(*found)
    floors: dict[Vector, int] = {}
    cones = [
        (vertex, *cone)
        for vertex, tight in enumerate(vertices)
        for cone in _unimodular([rows[i] for i in tight], size, floors)
    ]
    every = [*others, *(ray for _, _, rays, _ in cones for ray in rays)]
    for draw in itertools.count():
        reach, start = 2 << min(draw // 4, 40), _scrambled(draw)
        generic = [
            _scrambled(start + j) % (2 * reach + 1) - reach if draw else 1
            for j in range(width - size)
        ]
        shifted = [added(form[size:], generic) for form in forms]
        if all(dot(form, ray) for ray in every for form in shifted):
            break
    terms = []
    for (vertex, sign, rays, corner), number in itertools.product(cones, range(len(forms))):
        edges = [dot(shifted[number], ray) for ray in rays]
        value = Counter(dict(enumerate(forms[number][:size])))
        for edge, entry in zip(edges, corner):
            value.update({place: edge * c for place, c in entry.items()})
        places = tuple(sorted(place for place, c in value.items() if c))
        terms.append(
            (vertex, number, sign, tuple(sorted(edges)), places, tuple(value[k] for k in places))
        )
    return Cones(list(floors), terms, [(*old[:size], *new) for old, new in zip(forms, shifted)])


def _new_normal(normals: Rows, rays: Rows, index: int) -> tuple[Row, Row]:
    """Return the vector to split by: its coordinates in the normals times the index, and itself."""
    cycles = diagonalise([[*row, 0] for row in rays], index)
    top = list(kernel_character([row for _, row in cycles], index)[:-1])
    normal: Row = [dot(top, column) // index for column in zip(*normals)]
    # A half may have either sign. A short normal gives a floor of few symbols.
    for k, old in enumerate(normals):
        other = added(normal, old, -1 if top[k] > 0 else 1)
        if 2 * abs(top[k]) == index and sum(map(abs, other)) < sum(map(abs, normal)):
            normal, top[k] = other, -top[k]
    return (top, normal) if max(top) > 0 else (negated(top), negated(normal))


def _unimodular(
    tight: Rows, size: int, floors: dict[Vector, int]
) -> Iterator[tuple[int, Rows, list[dict[int, int]]]]:
    """Yield each piece's sign, its rays, and its corner's coordinate along each of those."""
    d = len(tight)
    below, inverse = lattice.scaled_inverse([row[size:] for row in tight])
    apex = lattice.product(inverse, [[-v for v in row[:size]] for row in tight], size)
    normals: Rows = [primitive(row[size:]) for row in tight]
    # The rays are the columns of the matrix over the index.
    pending: list[tuple[int, Rows, int, Rows]] = [(1, normals, *lattice.scaled_inverse(normals))]
    while pending:
        way, normals, index, matrix = pending.pop()
        if index > 1:
            top, normal = _new_normal(normals, matrix, index)
            for k in reversed([k for k in range(d) if top[k]]):
                own = [*normals[:k], normal, *normals[k + 1 :]]
                rays = exchanged(matrix, top, k, index)
                pending.append((way if top[k] > 0 else -way, own, abs(top[k]), rays))
            continue
        corner = []
        for constant, *slopes in lattice.product(normals, apex, size):
            whole, sign, floor = reduced_floor([constant + below - 1, *slopes], below)
            corner.append(dict(enumerate(whole)))
            if sign:
                corner[-1][size + floors.setdefault(floor, len(floors))] = sign
        yield way, lattice.transpose(matrix, d), corner
