"""A shorter formula on a region of few points, found from its values there."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Container, Iterable, Sequence
from typing import TypeAlias

from flint import fmpq_mat
from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.flint_numbers import coefficients, from_fmpq, to_fmpq
from polycount.exact.floors import Condition, Lookup, Region, Symbol, Values
from polycount.exact.numbers import Rational, Vector, common_denominator, negated
from polycount.formulas import closed, shortening
from polycount.formulas.closed import Node
from polycount.formulas.conditions import few_points, simplified
from polycount.geometry.reduction import reduced

_MOST_POINTS, _HIGHEST_DEGREE = 64, 2
_MOST_WORK = 20_000  # Points times terms.
_SHORT, _SHORT_ON_FEW, _FEW_POINTS = 20, 12, 12  # Symbols that are left as they are; points.

_Piece: TypeAlias = tuple[Region, Node]
_Listed: TypeAlias = tuple[Region, list[Vector]]  # A region, and its points.


def _values(node: Node, points: Sequence[Vector]) -> list[Rational]:
    """Evaluate. Whole columns at a time are far faster than single points."""
    if not points or (part := closed.expanded(node)) is None:
        return [from_fmpq(closed.value(node, Values(enumerate(x)))) for x in points]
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

    terms = coefficients(part.polynomial)
    below, sums = common_denominator(terms.values()), [0] * len(points)
    for exponents, c in terms.items():
        term: Iterable[int] = itertools.repeat(int(c * below))
        for symbol, power in zip(part.symbols, exponents):
            for _ in range(power):
                term = map(operator.mul, term, column(symbol))
        sums = list(map(operator.add, sums, term))
    return [mpq(v, below) if v % below else v // below for v in sums]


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
    echelon, rank = fmpq_mat(list(rows)).rref()
    monomials, terms, k = [tuple(map(own.count, range(count))) for own in columns], {}, 0
    for i in range(rank):
        while not echelon[i, k]:
            k += 1
        terms[monomials[k]] = echelon[i, len(columns)] / below
    return closed.Part(closed.ring(count)[0].from_dict(terms), tuple(range(count)))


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
    count = len(points[0])
    origin, *steps = lattice.hermite([(1, *x) for x in points], count + 1)
    units = lattice.identity(count)
    equations = [
        (-start, *unit, *negated(slopes))
        for unit, start, *slopes in zip(units, origin[1:], *(step[1:] for step in steps))
    ]
    found = reduced(range(count), 1 + count + len(steps), (), equations)
    assert found is not None
    box = []
    for k, column in enumerate(zip(*points)):
        box += [Condition(((k, 1),), -min(column)), Condition(((k, -1),), max(column))]
    return (*found.equations, *box)


def _without_floors(region: Region) -> Region:
    return tuple([c for c in region if all(type(symbol) is int for symbol, _ in c.terms)])


def _around(support: Sequence[Vector], inside: Container[Vector], region: Region) -> _Listed:
    """Find a simple part of a region that holds some of its points."""
    hull = _hull(support)
    for more in ((), _without_floors(region), region):
        points = few_points(hull + more, len(support[0]))
        assert points, "the hull lies in the region's own box"
        if all(point in inside for point in points):
            break
    simple = simplified(hull + more)
    assert points and simple is not None
    return simple, points


def _fitted(region: Region, node: Node, inside: Sequence[Vector]) -> list[_Piece]:
    values = dict(zip(inside, _values(node, inside)))
    if not (support := [x for x in inside if values[x]]):
        return [((), closed.ZERO)]
    simple, points = _around(support, values, region)
    if (polynomial := _through(points, values)) is not None:
        return [(simple, polynomial)]
    if len(points[0]) > 1:
        return [(simple, node)]
    (first,), (last,) = points[0], points[-1]
    table = shortening.table([values.get((n,), 0) for n in range(first, last + 1)], first)
    return [(simple, node), (simple, table)]


def refitted(region: Region, node: Node, count: int) -> _Piece:
    """Return a piece with the same values, as a plain polynomial or a table if that is shorter."""
    given = region, node
    if len(region) < 2 or (inside := few_points(region, count)) is None:
        return given
    if len(inside) > _MOST_POINTS or len(inside) * closed.size(node) > _MOST_WORK:
        return given
    if _without_floors(region) == region and not closed.floors_in(node):
        return given
    length = _length(given)
    if length < (_SHORT if len(inside) > _FEW_POINTS else _SHORT_ON_FEW):
        return given
    pieces = _fitted(region, node, inside)
    lengths = list(map(_length, pieces))
    return pieces[lengths.index(min(lengths))] if min(lengths) < length else given
