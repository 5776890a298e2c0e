"""The closed formula for a sum over a parametric polytope, from its factors' cones."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import TypeAlias

from polycount.errors import UnboundedError
from polycount.exact.floors import Region, Symbol
from polycount.exact.numbers import Rational, Row, Rows, Vector
from polycount.formulas import closed, conditions, regions, weights
from polycount.formulas.closed import Node
from polycount.formulas.weights import Polynomial
from polycount.geometry.products import blocks
from polycount.geometry.reduction import Reduction, reduced
from polycount.geometry.shape import Shape
from polycount.geometry.system import Constraints
from polycount.routes.formulas import cells, fitting, nests, remainders, shares
from polycount.routes.questions import Count, Piecewise, Sum
from polycount.runs.jobs import Steps
from polycount.runs.work import Work, result_of_steps

_MANY_FORMS = 12  # Of a weight; past that, loops are summed one by one if they can be.
_FEW_PIECES = 8

_Pieces: TypeAlias = list[tuple[Region, Node]]


def closed_form(question: Piecewise) -> Work[Node]:
    """Return the formula. It raises ``UnboundedError`` if the members are no polytopes."""
    symbols = tuple(range(question.parameters))
    start = Reduction(symbols, question.width, question.rows, (), (), 1)
    return _formula(start, question.equations, question.weight, question.parameters)


def _formula(
    given: Reduction, equations: Rows, weight: Polynomial | None, count: int
) -> Work[Node]:
    reduction, weight = _presolved(given, equations, weight)
    if reduction is None or weight == {}:
        return closed.ZERO
    groups = _groups(reduction)
    while fixed := _fixed_group(reduction, groups):
        reduction, weight = yield from _summed_out(fixed, reduction, weight)
        groups = _groups(reduction)
    if len(groups) == 1 < len(groups[0]) and (cases := remainders.cases(reduction, weight)):
        terms = []
        for case in cases:
            terms.append((yield from _formula(*case, weight, count)))
        return closed.added(terms)
    pieces = _by_loops(reduction, weight, groups)
    if pieces is None:
        pieces = yield from result_of_steps(_by_cones(reduction, weight, groups), "cones")
    pieces = regions.settled_pieces(pieces)
    if count and len(pieces) <= _FEW_PIECES:
        pieces = list(filter(None, [fitting.refitted(*piece, count) for piece in pieces]))
    return regions.joined(pieces)


def _presolved(
    given: Reduction, equations: Rows, weight: Polynomial | None
) -> tuple[Reduction | None, Polynomial | None]:
    """Return the presolved rows, and the weight in their symbols and variables."""
    width = given.width
    used = [k for k, column in enumerate(zip(*weight)) if any(column)] if weight else []
    images = [(0,) * (k + 1) + (1,) + (0,) * (width - 2 - k) for k in used]
    found = reduced(given.symbols, width, given.rows, equations, images)
    if found and (given.equations or given.multiple != 1):
        known, multiple = given.equations + found.equations, given.multiple * found.multiple
        found = found._replace(equations=known, multiple=multiple)
    if not (found and weight) or (found.width, found.images) == (width, images):
        return found, weight
    own = {tuple([e[k] for k in used]): c for e, c in weight.items()}
    if used and found.width > 1:
        return found, weights.substituted(own, found.images)
    value = weights.evaluate(own, [row[0] for row in found.images])
    return found, {(0,) * (found.width - 1): value} if value else {}


def _groups(reduction: Reduction) -> Rows:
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


def _fixed_group(reduction: Reduction, groups: Rows) -> Row | None:
    """Find a factor that no symbol moves. An interval is too quickly summed to count as one."""
    first = len(reduction.symbols) + 1
    for group in groups:
        moved = (row[k] for row in reduction.rows if any(row[1:first]) for k in group)
        if len(group) > 1 and not any(moved):
            return group
    return None


def _summed_out(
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


def _region(reduction: Reduction, rows: Rows) -> Region | None:
    own = conditions.of_rows(reduction.symbols, rows)
    return None if own is None else reduction.equations + own


def _multiplied(reduction: Reduction, nodes: list[Node]) -> Node:
    if reduction.multiple != 1 or not nodes:
        nodes = [closed.constant(reduction.multiple), *nodes]
    return closed.multiplied(nodes) if len(nodes) > 1 else nodes[0]


def _by_loops(reduction: Reduction, weight: Polynomial | None, groups: Rows) -> _Pieces | None:
    """Sum without cones, if no variable is left or the weight would need many."""
    symbols, width = reduction.symbols, reduction.width
    if not groups:
        value = _multiplied(reduction, [closed.part_of(weight, symbols)] if weight else [])
        region = _region(reduction, reduction.rows)
        return [] if region is None else [(region, value)]
    if not weight or weights.most_forms(weight) <= _MANY_FORMS:
        return None
    if (found := nests.summed(symbols, width, reduction.rows, weight)) is None:
        return None
    pieces = [(_region(reduction, rows), _multiplied(reduction, [part])) for rows, part in found]
    return [(region, node) for region, node in pieces if region is not None]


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
    if not small:
        return [[weight]]
    rests: dict[tuple[Vector, ...], dict[Vector, Rational]] = {}
    for exponents, c in weight.items():
        key = tuple([tuple([exponents[k - 1] for k in group]) for group in small])
        rests.setdefault(key, {})[(*exponents[:count], *[exponents[k - 1] for k in last])] = c
    zeros = (0,) * count
    return [
        [*[{zeros + e: 1} if any(e) else None for e in key], rest] for key, rest in rests.items()
    ]


def _by_cones(reduction: Reduction, weight: Polynomial | None, groups: Rows) -> Steps[_Pieces]:
    """Multiply the factors. If one has several chambers, those become the pieces of the whole."""
    symbols, first = reduction.symbols, len(reduction.symbols) + 1
    shared = [row[:first] for row in reduction.rows if not any(row[first:])]
    made: dict[tuple[Vector, ...], _Factor] = {}  # Equal factors are worked out once.
    factors = []
    for group in groups:
        if (rows := tuple(_rows_of(group, reduction))) not in made:
            made[rows] = _Factor(symbols, rows, shared, len(group))
        factors.append(made[rows])
    places: dict[_Factor, dict[int, Region]] = {f: {} for f in factors if len(f.cells) > 1}
    shared += [row for f in factors if f not in places for row in f.cells[0][0]]
    for factor, own in places.items():
        for c, (facets, _, _) in enumerate(factor.cells):
            if (region := _region(reduction, [*shared, *facets])) is not None:
                own[c] = region
            if c > _FEW_PIECES:
                yield None
    whole = () if len(places) == 1 else _region(reduction, shared)
    if whole is None or not all(places.values()):
        return []
    # Each piece is a sum, over the terms of the weight, of products.
    pieces = next(iter(places.values())) if len(places) == 1 else {0: whole}
    terms: dict[int, list[Node]] = {c: [] for c in pieces}
    for row in _by_factors(weight, first - 1, groups) if weight else [[None] * len(groups)]:
        products: dict[int, list[Node]] = {c: [] for c in pieces}
        for factor, own_weight in zip(factors, row):
            found = yield from factor.values(own_weight, list(places.get(factor, [0])))
            if len(places) > 1 and factor in places:
                found = {0: _choice(places[factor], found, whole)}
            for c, product in products.items():
                product.append(found[c if factor in places else 0])
        for c, product in products.items():
            terms[c].append(_multiplied(reduction, product))
    return [(region, closed.added(terms[c])) for c, region in pieces.items()]


def _choice(places: dict[int, Region], values: dict[int, Node], known: Region) -> Node:
    """Return one factor's formula, without the conditions that are known to hold."""
    rests = {c: tuple(own for own in region if own not in known) for c, region in places.items()}
    return regions.joined(regions.settled_pieces((rests[c], values[c]) for c in rests))
