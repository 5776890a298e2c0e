"""A shorter formula on a region of few points, found from its values there."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence, Set
from typing import TypeAlias

from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.flint_numbers import from_fmpq, to_fmpq
from polycount.exact.floors import Condition, Lookup, Region, Symbol
from polycount.exact.numbers import Rational, Vector, common_denominator, negated
from polycount.formulas import closed, shortening
from polycount.formulas.closed import Node
from polycount.formulas.conditions import few_points, has_floors, simplified
from polycount.geometry.reduction import reduced

_MOST_POINTS, _HIGHEST_DEGREE = 64, 2
_MOST_WORK = 20_000  # Points times terms.
_SHORT, _SHORT_ON_FEW, _FEW_POINTS = 20, 12, 12  # Symbols that are left as they are; points.

_Piece: TypeAlias = tuple[Region, Node]
_Listed: TypeAlias = tuple[Region, list[Vector]]  # A region, and its points.


def _values(node: Node, points: Sequence[Vector]) -> list[Rational]:
    """Evaluate. Whole columns at a time are far faster than single points."""
    if not points or (part := closed.expanded(node)) is None:
        return [closed.at(node, x) for x in points]
    if not part.symbols:
        return [from_fmpq(part.polynomial(0))] * len(points)
    columns: dict[Symbol, Sequence[int]] = dict(enumerate(zip(*points)))

    def column(symbol: Symbol) -> Sequence[int]:
        if symbol not in columns:
            total = [symbol.constant] * len(points)
            for inner, a in symbol.terms:
                total = [v + a * w for v, w in zip(total, column(inner))]
            columns[symbol] = [v // symbol.modulus for v in total]
        return columns[symbol]

    return list(map(from_fmpq, map(part.polynomial, *map(column, part.symbols))))


def _through(points: list[Vector], values: dict[Vector, Rational]) -> Node | None:
    """Interpolate. The monomials come by degree, so the echelon form takes the lowest that do."""
    if len(found := set(map(values.get, points))) == 1:
        return closed.constant(to_fmpq(found.pop()))
    count, coordinates = len(points[0]), list(zip(*points))
    columns: dict[Vector, Sequence[int]] = {(): [1] * len(points)}
    for degree in range(1, _HIGHEST_DEGREE + 1):
        for own in itertools.combinations_with_replacement(range(count), degree):
            columns[own] = list(map(operator.mul, columns[own[:-1]], coordinates[own[-1]]))
    below = common_denominator(found)
    right = [int(values[x] * below) for x in points]
    rows = lattice.hermite(list(zip(*columns.values(), right)), len(columns) + 1)
    if not any(rows[-1][:-1]):
        return None
    monomials, solution = list(columns), dict[int, Rational]()
    for row in reversed(rows):
        pivot = lattice.leading(row)
        rest = sum([row[k] * c for k, c in solution.items()])
        solution[pivot] = mpq(row[-1] - rest, row[pivot])
    terms = {tuple(map(monomials[k].count, range(count))): c / below for k, c in solution.items()}
    return closed.part_of(terms, tuple(range(count)))


def _symbols(symbol: Symbol) -> int:
    if type(symbol) is int:
        return 1
    entries = len(symbol.entries) if type(symbol) is Lookup else 0
    return 2 + entries + sum([_symbols(inner) for inner, _ in symbol.terms])


def _length(piece: _Piece) -> int:
    """Estimate that of the text, in symbols."""
    region, node = piece
    total = sum([1 + _symbols(symbol) for condition in region for symbol, _ in condition.terms])
    for part in closed.leaves(node):
        degree = max(0, part.polynomial.total_degree())
        total += len(part.polynomial) + degree * sum(map(_symbols, closed.used(part)))
    return total


def _hull(points: Sequence[Vector]) -> Region:
    """Return the conditions for the least lattice and the least box that hold some points."""
    count, box = len(points[0]), []
    for k, column in enumerate(zip(*points)):
        box += [Condition(((k, 1),), -min(column)), Condition(((k, -1),), max(column))]
    origin, *steps = lattice.hermite([(1, *x) for x in points], count + 1)
    if len(steps) == count and all(step[k] == 1 for k, step in enumerate(steps, 1)):
        return tuple(box)
    equations = [
        (-start, *unit, *negated(slopes))
        for unit, start, *slopes in zip(
            lattice.identity(count), origin[1:], *(s[1:] for s in steps)
        )
    ]
    found = reduced(range(count), 1 + count + len(steps), (), equations)
    assert found is not None
    return (*found.equations, *box)


def _around(support: Sequence[Vector], inside: Set[Vector], region: Region) -> _Listed:
    """Find a simple part of a region that holds some of its points."""
    hull = _hull(support)
    for more in (tuple([c for c in region if not has_floors((c,))]), region):
        points = few_points(hull + more, len(support[0]))
        assert points, "the hull lies in the region's own box"
        if inside >= set(points):
            break
    simple = simplified(hull + more)
    assert points and simple is not None
    return simple, points


def _fitted(region: Region, node: Node, inside: Sequence[Vector]) -> list[_Piece]:
    """Return other pieces with the same values; none if those are all 0."""
    values = dict(zip(inside, _values(node, inside)))
    if not (support := [x for x in inside if values[x]]):
        return []
    simple, points = _around(support, values.keys(), region)
    if (polynomial := _through(points, values)) is not None:
        return [(simple, polynomial)]
    pieces = [(simple, node)]
    if len(points[0]) == 1:
        (first,), (last,) = points[0], points[-1]
        table = shortening.table([values.get((n,), 0) for n in range(first, last + 1)], first)
        pieces.append((simple, table))
    return pieces


def refitted(region: Region, node: Node, count: int) -> _Piece | None:
    """Return a piece with the same values, as a plain polynomial or a table if that is shorter."""
    given = region, node
    if len(region) < 2 or not (closed.has_floors(node) or has_floors(region)):
        return given
    if (inside := few_points(region, count)) is None:
        return given
    if len(inside) > _MOST_POINTS or len(inside) * closed.size(node) > _MOST_WORK:
        return given
    length = _length(given)
    if length < (_SHORT if len(inside) > _FEW_POINTS else _SHORT_ON_FEW):
        return given
    if not (pieces := _fitted(region, node, inside)):
        return None
    lengths = list(map(_length, pieces))
    return pieces[lengths.index(min(lengths))] if min(lengths) < length else given
