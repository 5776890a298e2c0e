"""The factors of a presolved parametric polytope, and the product of their formulas."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import TypeAlias

from polycount.errors import UnboundedError
from polycount.exact.floors import Region, Symbol
from polycount.exact.numbers import Rational, Row, Rows, Vector
from polycount.formulas import closed, conditions, regions
from polycount.formulas.closed import Node
from polycount.formulas.weights import Polynomial
from polycount.geometry.products import blocks
from polycount.geometry.reduction import Reduction
from polycount.geometry.shape import Shape
from polycount.geometry.system import Constraints
from polycount.routes.formulas import cells, shares
from polycount.routes.questions import Count, Sum
from polycount.runs.jobs import Steps
from polycount.runs.work import Work

_FEW_PIECES = 8  # So many are made without a pause.

Pieces: TypeAlias = list[tuple[Region, Node]]


def groups_of(reduction: Reduction) -> Rows:
    """Return the columns of each factor: of variables that share no row with the others."""
    first = len(reduction.symbols) + 1
    if reduction.width - first < 2:
        return [[k] for k in range(first, reduction.width)]
    found = blocks([row[first - 1 :] for row in reduction.rows], reduction.width - first)
    return [[first + k for k in group] for group in found]


def _rows_of(group: Row, reduction: Reduction) -> list[Vector]:
    """Return a factor's rows, in the symbols and its own variables."""
    first = len(reduction.symbols) + 1
    cut = operator.itemgetter(*range(first), *group)
    return [row for row in map(cut, reduction.rows) if any(row[first:])]


def fixed_group(reduction: Reduction, groups: Rows) -> Row | None:
    """Find a factor that no symbol moves. An interval is too quickly summed to count as one."""
    first = len(reduction.symbols) + 1
    for group in groups:
        moved = (row[k] for row in reduction.rows if any(row[1:first]) for k in group)
        if len(group) > 1 and not any(moved):
            return group
    return None


def summed_out(
    group: Row, reduction: Reduction, weight: Polynomial | None
) -> Work[tuple[Reduction, Polynomial | None]]:
    """Sum over a fixed factor, for which the planner has faster routes than formulas."""
    first, size = len(reduction.symbols) + 1, len(group)
    own = [(row[0], *row[first:]) for row in _rows_of(group, reduction)]
    shape = Shape(size, Constraints(size, own, ()))
    kept = [k for k in range(reduction.width) if k not in group]
    rows = [[row[k] for k in kept] for row in reduction.rows if not any(row[k] for k in group)]
    rest = reduction._replace(width=len(kept), rows=rows, images=())
    if weight is None:
        count = yield from Count(shape).asked(free=True)
        return rest._replace(multiple=rest.multiple * int(count)), None
    parts: dict[Vector, dict[Vector, Rational]] = {}
    for exponents, c in weight.items():
        outer = tuple(exponents[k - 1] for k in kept[1:])
        parts.setdefault(outer, {})[tuple(exponents[k - 1] for k in group)] = c
    sums = {}
    for outer, part in parts.items():
        if total := (yield from Sum(shape, part).asked(free=True)):
            sums[outer] = total
    # If the weight cancels, the other factors must still be seen to be bounded.
    return (rest, sums) if sums else (rest._replace(multiple=0), None)


def region_of(reduction: Reduction, rows: Rows) -> Region | None:
    """Return rows in the symbols as conditions, after those that the presolve found."""
    own = conditions.of_rows(reduction.symbols, rows)
    return None if own is None else reduction.equations + own


def product_of(reduction: Reduction, nodes: list[Node]) -> Node:
    """Multiply formulas, and the number that the presolve took out."""
    if reduction.multiple != 1 or not nodes:
        nodes = [closed.constant(reduction.multiple), *nodes]
    return closed.multiplied(nodes) if len(nodes) > 1 else nodes[0]


class _Factor:
    """The chambers of a factor, and the sums on them."""

    def __init__(self, symbols: Sequence[Symbol], rows: Rows, context: Rows, d: int) -> None:
        self._symbols, self._rows = symbols, rows
        if context:  # Only what bounds its own symbols can spare it a chamber.
            unused = [k for k, column in enumerate(zip(*rows)) if k and not any(column)]
            near = [row for row in context if not any(row[k] for k in unused if k < len(row))]
            self._rows = rows = [*rows, *[(*row, *[0] * d) for row in near]]
        if (found := cells.chambers(rows, len(symbols) + 1 + d, len(symbols))) is None:
            raise UnboundedError("the members are no polytopes")
        self._chambers, self.cells = found, found.cells
        self._sums: dict[object, dict[int, Node]] = {}

    def values(self, weight: Polynomial | None, wanted: Row) -> Steps[dict[int, Node]]:
        """Return the sum of a weight, in the symbols and these variables, on some of the cells."""
        if (key := weight and tuple(weight.items())) not in self._sums:
            self._sums[key] = yield from shares.on_cells(
                self._symbols, self._rows, self._chambers, weight, wanted
            )
        return self._sums[key]


def _by_factors(weight: Polynomial, count: int, groups: Rows) -> list[list[Polynomial | None]]:
    """Write a weight as a sum of products, of a monomial for each factor but the last."""
    *small, last = groups
    rests: dict[tuple[Vector, ...], dict[Vector, Rational]] = {}
    for exponents, c in weight.items():
        key = tuple([tuple([exponents[k - 1] for k in group]) for group in small])
        rests.setdefault(key, {})[(*exponents[:count], *[exponents[k - 1] for k in last])] = c
    zeros = (0,) * count
    return [
        [*[{zeros + e: 1} if any(e) else None for e in key], rest] for key, rest in rests.items()
    ]


def _places(reduction: Reduction, shared: Rows, factor: _Factor) -> Steps[dict[int, Region]]:
    """Return the region of each cell that has integer points."""
    found = {}
    for c, (facets, _, _) in enumerate(factor.cells):
        if (region := region_of(reduction, [*shared, *facets])) is not None:
            found[c] = region
        if c > _FEW_PIECES:
            yield None
    return found


def by_cones(reduction: Reduction, weight: Polynomial | None, groups: Rows) -> Steps[Pieces]:
    """Return the sum of a weight on disjoint regions, from the cones at the vertices."""
    first = len(reduction.symbols) + 1
    shared = [row[:first] for row in reduction.rows if not any(row[first:])]
    if len(groups) > 1:
        return (yield from _product(reduction, shared, weight, groups))
    rows = [row for row in reduction.rows if any(row[first:])]
    factor = _Factor(reduction.symbols, rows, shared, reduction.width - first)
    if not (places := (yield from _places(reduction, shared, factor))):
        return []
    values = yield from factor.values(weight, list(places))
    return [(region, product_of(reduction, [values[c]])) for c, region in places.items()]


def _product(
    reduction: Reduction, context: Rows, weight: Polynomial | None, groups: Rows
) -> Steps[Pieces]:
    """Multiply the factors. If one has several chambers, those become the pieces of the whole."""
    made: dict[tuple[Vector, ...], _Factor] = {}  # Equal factors are worked out once.
    factors = []
    for group in groups:
        if (rows := tuple(_rows_of(group, reduction))) not in made:
            made[rows] = _Factor(reduction.symbols, rows, context, len(group))
        factors.append(made[rows])
    shared = [*context, *[row for f in factors if len(f.cells) == 1 for row in f.cells[0][0]]]
    places: dict[_Factor, dict[int, Region]] = {}
    for factor in made.values():
        if len(factor.cells) > 1:
            places[factor] = yield from _places(reduction, shared, factor)
    whole = () if len(places) == 1 else region_of(reduction, shared)
    if whole is None or not all(places.values()):
        return []
    # Each piece is a sum, over the terms of the weight, of products.
    pieces = next(iter(places.values())) if len(places) == 1 else {0: whole}
    terms: dict[int, list[Node]] = {c: [] for c in pieces}
    count = len(reduction.symbols)
    for row in _by_factors(weight, count, groups) if weight else [[None] * len(groups)]:
        products: dict[int, list[Node]] = {c: [] for c in pieces}
        for factor, own_weight in zip(factors, row):
            found = yield from factor.values(own_weight, list(places.get(factor, [0])))
            if len(places) > 1 and factor in places:
                found = {0: _choice(places[factor], found, whole)}
            for c, product in products.items():
                product.append(found[c if factor in places else 0])
        for c, product in products.items():
            terms[c].append(product_of(reduction, product))
    return [(region, closed.added(terms[c])) for c, region in pieces.items()]


def _choice(places: dict[int, Region], values: dict[int, Node], known: Region) -> Node:
    """Return one factor's formula, without the conditions that are known to hold."""
    rests = {c: tuple(own for own in region if own not in known) for c, region in places.items()}
    return regions.joined(regions.settled_pieces((rests[c], values[c]) for c in rests))
