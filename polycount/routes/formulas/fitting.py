"""A shorter formula on a region of few points, found from its values there."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence, Set
from typing import TypeAlias

from flint import fmpq
from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.floors import Condition, Lookup, Region, Symbol
from polycount.exact.numbers import Row, Vector, negated
from polycount.formulas import closed, shortening
from polycount.formulas.closed import Node, Part
from polycount.formulas.conditions import few_points, has_floors, simplified
from polycount.formulas.text import numerator
from polycount.geometry.reduction import reduced

_MOST_POINTS, _HIGHEST_DEGREE = 64, 2
_MOST_WORK = 20_000  # Points times terms.
_SHORT, _SHORT_ON_FEW, _FEW_POINTS = 20, 12, 12  # Symbols that are left as they are; points.

_Piece: TypeAlias = tuple[Region, Node]


def _values(part: Part, points: Sequence[Vector]) -> list[int]:
    """Evaluate a polynomial in integers. Whole columns are far faster than single points."""
    if part.polynomial.is_constant():
        return [int(part.polynomial.leading_coefficient())] * len(points)
    columns: dict[Symbol, Row] = dict(enumerate(zip(*points)))

    def column(symbol: Symbol) -> Row:
        if symbol not in columns:
            total = [symbol.constant] * len(points)
            for inner, a in symbol.terms:
                total = [v + a * w for v, w in zip(total, column(inner))]
            columns[symbol] = [v // symbol.modulus for v in total]
        return columns[symbol]

    return [int(value.p) for value in map(part.polynomial, *map(column, part.symbols))]


def _through(points: Sequence[Vector], values: Row) -> Part | None:
    """Interpolate. The monomials come by degree, so the echelon form takes the lowest that do."""
    if len(set(values)) == 1:
        return closed.constant(values[0])
    count, coordinates = len(points[0]), list(zip(*points))
    columns: dict[Vector, Row] = {(): [1] * len(points)}
    for degree in range(1, _HIGHEST_DEGREE + 1):
        for own in itertools.combinations_with_replacement(range(count), degree):
            columns[own] = list(map(operator.mul, columns[own[:-1]], coordinates[own[-1]]))
    rows = lattice.hermite(list(zip(*columns.values(), values)), len(columns) + 1)
    if not any(rows[-1][:-1]):
        return None
    monomials, solution = list(columns), dict[int, fmpq]()
    for row in reversed(rows):
        pivot = lattice.leading(row)
        if rest := row[-1] - sum([row[k] * c for k, c in solution.items()]):
            solution[pivot] = fmpq(1, row[pivot]) * rest
    terms = {tuple(map(monomials[k].count, range(count))): c for k, c in solution.items()}
    return Part(closed.ring(count)[0].from_dict(terms), tuple(range(count)))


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
    columns = zip(lattice.identity(count), origin[1:], *(step[1:] for step in steps))
    equations = [(-start, *unit, *negated(slopes)) for unit, start, *slopes in columns]
    found = reduced(range(count), 1 + count + len(steps), (), equations)
    assert found is not None
    return (*found.equations, *box)


def _around(
    support: Sequence[Vector], inside: Set[Vector], region: Region, floors: bool
) -> tuple[Region, list[Vector]] | None:
    """
    Find a simple part of a region that holds some of its points, and list that.

    Their hull may stand for the conditions with floors. If not, ``floors`` lets those stay.
    """
    hull, plain = _hull(support), tuple([c for c in region if not has_floors((c,))])
    for more in [plain, region] if floors else [plain]:
        points = few_points(hull + more, len(support[0]))
        assert points, "the hull lies in the region's own box"
        if inside >= set(points) and (simple := simplified(hull + more)) is not None:
            return simple, points
    return None


def _fitted(region: Region, part: Part, inside: Sequence[Vector]) -> list[_Piece]:
    """Return pieces with the same values; none if those are all 0."""
    above, below = numerator(part.polynomial)
    values = dict(zip(inside, _values(Part(above, part.symbols), inside)))
    if not (support := list(filter(values.get, inside))):
        return []
    if not (found := _around(support, values.keys(), region, not above.is_constant())):
        return [(region, part)]
    simple, points = found
    if fit := _through(points, [values[point] for point in points]):
        return [(simple, Part(fit.polynomial / below, fit.symbols) if below > 1 else fit)]
    if len(points[0]) > 1:
        return [(simple, part)]
    (first,), (last,) = points[0], points[-1]
    entries = [mpq(values.get((n,), 0), below) for n in range(first, last + 1)]
    return [(simple, part), (simple, shortening.table(entries, first))]


def refitted(region: Region, node: Node, count: int) -> _Piece | None:
    """Return a piece with the same values, as a plain polynomial or a table if that is shorter."""
    given = region, node
    if len(region) < 2 or not (closed.may_have_floors(node) or has_floors(region)):
        return given
    if (inside := few_points(region, count)) is None:
        return given
    if not inside:
        return None
    if len(inside) > _MOST_POINTS or len(inside) * closed.size(node) > _MOST_WORK:
        return given
    length = _length(given)
    is_short = length < (_SHORT if len(inside) > _FEW_POINTS else _SHORT_ON_FEW)
    if is_short or (part := closed.expanded(node)) is None:
        return given
    if not (pieces := _fitted(region, part, inside)):
        return None
    lengths = list(map(_length, pieces))
    return pieces[lengths.index(min(lengths))] if min(lengths) < length else given
