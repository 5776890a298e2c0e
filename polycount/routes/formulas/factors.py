"""The closed formula for a sum over a parametric polytope, from its factors' cones."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

from polycount.exact.flint_numbers import to_fmpq
from polycount.exact.floors import Region, Symbol
from polycount.exact.numbers import Rational, Row, Rows, Vector
from polycount.formulas import closed, conditions, regions, weights
from polycount.formulas.closed import Node, Part
from polycount.formulas.weights import Polynomial
from polycount.geometry.products import blocks
from polycount.geometry.reduction import Reduction, reduced
from polycount.routes.formulas import cells, fitting, nests, shares
from polycount.routes.questions import Piecewise
from polycount.runs.jobs import Steps

_MANY_FORMS = 12  # Of a weight; past that, loops are summed one by one if they can be.
_FEW_PIECES = 8

_Pieces: TypeAlias = list[tuple[Region, Node]]


class _Unbounded(Exception):
    """The members of the family are not polytopes."""


class _Factor:
    """Variables that share no row with the others, with their chambers."""

    def __init__(self, symbols: Sequence[Symbol], rows: Rows, context: Rows, d: int) -> None:
        self._symbols, self._rows = symbols, rows
        if context:  # Only what bounds its own symbols can spare it a chamber.
            unused = [k for k, column in enumerate(zip(*rows)) if k and not any(column)]
            near = [row for row in context if not any(row[k] for k in unused if k < len(row))]
            self._rows = rows = [*rows, *[(*row, *[0] * d) for row in near]]
        if (found := cells.chambers(rows, len(symbols) + 1 + d, len(symbols))) is None:
            raise _Unbounded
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
        key = tuple(tuple(exponents[count + k] for k in group) for group in small)
        rests.setdefault(key, {})[(*exponents[:count], *(exponents[count + k] for k in last))] = c
    zeros = (0,) * count
    return [
        [*({zeros + e: 1} if any(e) else None for e in key), rest] for key, rest in rests.items()
    ]


def closed_form(question: Piecewise) -> Steps[Node | None]:
    """Return the formula; ``None`` if the members are unbounded."""
    try:
        return (yield from _reduced(question))
    except _Unbounded:
        return None


def _reduced(question: Piecewise) -> Steps[Node]:
    width, weight, count = question.width, question.weight, question.parameters
    used = [k for k, column in enumerate(zip(*weight or ()), 1) if any(column)]
    images = [[0] * k + [1] + [0] * (width - 1 - k) for k in used]
    reduction = reduced(range(count), width, question.rows, question.equations, images)
    if reduction is None or weight == {}:
        return closed.ZERO
    symbols, size = reduction.symbols, len(reduction.symbols) + 1
    d = reduction.width - size
    numbers = [closed.constant(reduction.multiple)] if reduction.multiple > 1 else []
    if weight is not None and used and reduction.width > 1:
        own = {tuple(e[k - 1] for k in used): c for e, c in weight.items()}
        weight = weights.substituted(own, reduction.images)
    elif weight is not None:
        point = [1] * (width - 1)
        for k, row in zip(used, reduction.images):
            point[k - 1] = row[0]
        numbers.append(closed.constant(to_fmpq(weights.evaluate(weight, point))))
        weight = None
    if weight == {}:
        return closed.ZERO
    if not d:
        numbers += [closed.part_of(weight, symbols)] if weight else []
        if (region := _region(reduction, reduction.rows)) is None:
            return closed.ZERO
        return _tidied([(region, closed.multiplied(numbers))], count)
    many = weight and sum(math.prod(k + 1 for k in e) for e in weight) > _MANY_FORMS
    if weight and many and (loops := _by_loops(reduction, weight, numbers)) is not None:
        return _tidied(loops, count)
    context = [row[:size] for row in reduction.rows if not any(row[size:])]
    inner = [row for row in reduction.rows if any(row[size:])]
    groups = blocks([row[size - 1 :] for row in inner], d) if d > 1 else [[0]]
    own_rows: list[Rows] = [inner] if len(groups) == 1 else []
    for group in groups if len(groups) > 1 else ():
        cut = operator.itemgetter(*range(size), *[size + k for k in group])
        own_rows.append([row for row in map(cut, inner) if any(row[size:])])
    made: dict[tuple[Vector, ...], _Factor] = {}  # Equal factors are worked out once.
    factors = [
        made.get(key := tuple(map(tuple, own)))
        or made.setdefault(key, _Factor(symbols, own, context, len(group)))
        for own, group in zip(own_rows, groups)
    ]
    table = _by_factors(weight, size - 1, groups) if weight else [[None] * len(groups)]
    return _tidied((yield from _assembled(reduction, context, factors, table, numbers)), count)


def _tidied(pieces: _Pieces, count: int) -> Node:
    if not count or len(pieces) > _FEW_PIECES:
        return regions.joined(pieces)
    return regions.joined(pieces, partial(fitting.refitted, count=count))


def _region(reduction: Reduction, rows: Rows) -> Region | None:
    own = conditions.of_rows(reduction.symbols, rows)
    return None if own is None else reduction.equations + own


def _by_loops(reduction: Reduction, weight: Polynomial, numbers: Sequence[Node]) -> _Pieces | None:
    symbols, width = reduction.symbols, reduction.width
    size, start = len(symbols) + 1, closed.part_of(weight, range(width - 1)).polynomial
    if (found := nests.summed(reduction.rows, size, range(size, width), start)) is None:
        return None
    context, units = closed.ring(size - 1)
    pieces = []
    for rows, total in found:
        if (region := _region(reduction, [row[:size] for row in rows])) is not None:
            total = total.compose(*units[1:size], *[units[0]] * (width - size), ctx=context)
            pieces.append((region, closed.multiplied([*numbers, Part(total, symbols)])))
    return pieces


def _assembled(
    reduction: Reduction,
    context: Rows,
    factors: Sequence[_Factor],
    table: Sequence[Sequence[Polynomial | None]],
    numbers: Sequence[Node],
) -> Steps[_Pieces]:
    """Multiply the factors. If one has several chambers, those become the pieces of the whole."""
    shared = [*context, *[row for f in factors if len(f.cells) == 1 for row in f.cells[0][0]]]
    places: dict[_Factor, dict[int, Region]] = {f: {} for f in factors if len(f.cells) > 1}
    for factor, own in places.items():
        for c, (facets, _, _) in enumerate(factor.cells):
            if (region := _region(reduction, [*shared, *facets])) is not None:
                own[c] = region
            if c > _FEW_PIECES:
                yield None
    whole = () if len(places) == 1 else _region(reduction, shared)
    if whole is None or not all(places.values()):
        return []
    values: list[list[dict[int, Node]]] = [[] for _ in table]
    for row, sums in zip(table, values):
        for factor, weight in zip(factors, row):
            sums.append((yield from factor.values(weight, list(places.get(factor, [0])))))

    def choice(factor: _Factor, found: dict[int, Node], cell: int | None) -> Node:
        if factor not in places or cell is not None:
            return found[cell or 0 if factor in places else 0]
        own = places[factor].items()
        return regions.joined([(tuple(c for c in r if c not in whole), found[k]) for k, r in own])

    def on(cell: int | None) -> Node:
        terms = ([choice(f, found, cell) for f, found in zip(factors, row)] for row in values)
        return closed.added([closed.multiplied([*numbers, *term]) for term in terms])

    if len(places) == 1:
        return [(r, on(c)) for own in places.values() for c, r in own.items()]
    return [(whole, on(None))]
