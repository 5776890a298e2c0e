"""The closed formula for a sum over a parametric polytope, from the unimodular cones of its factors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import fmpq

from polycount.exact import lattice
from polycount.exact.flint_numbers import to_fmpq
from polycount.exact.floors import Floor, Symbol, floor_of
from polycount.exact.numbers import Rational, Row, Rows, Vector, check_terms
from polycount.exact.series import pole_series
from polycount.formulas import closed, regions, weights
from polycount.formulas.closed import Node, Part, Region, Sum
from polycount.formulas.weights import Polynomial, Powers
from polycount.geometry import cells
from polycount.geometry.products import blocks
from polycount.geometry.tightening import Reduction

# Past so many terms, a cone stays a polynomial in the value at its corner, which is then shorter.
_MOST_EXPANDED = 4000


class Unbounded(Exception):
    """The members of the family are not polytopes."""


class _Factor:
    """Variables that share no row with the others, with their chambers."""

    def __init__(self, symbols: Sequence[Symbol], rows: Rows, context: Rows, d: int) -> None:
        self._symbols, self._rows, self._d = symbols, rows, d
        if context:  # Only what bounds its own symbols can spare it a chamber.
            unused = [k for k, column in enumerate(zip(*rows)) if k and not any(column)]
            near = [row for row in context if not any([row[k] for k in unused if k < len(row)])]
            self._rows = rows = [*rows, *[(*row, *[0] * d) for row in near]]
        if (found := cells.chambers(rows, len(symbols) + 1 + d, len(symbols))) is None:
            raise Unbounded
        self._vertices, self.cells = found

    def values(self, weight: Polynomial | None, wanted: Row) -> dict[int, Node]:
        """Return the sum of a weight, in the symbols and these variables, on some of the cells."""
        if len(wanted) == len(self.cells):
            needed: Row = range(len(self._vertices))
        else:
            needed = sorted({vertex for c in wanted for vertex in self.cells[c][1]})
        symbols, shares, others = self._shares(weight, [self._vertices[v] for v in needed])
        share, other = dict(zip(needed, shares)), dict(zip(needed, others))
        sums: dict[int, Any] = {}
        jumps: dict[Any, Any] = {}  # The jump at a wall recurs all along it.
        for c in wanted:
            _, own, parent = self.cells[c]
            if len(own) > 8 and parent in sums:
                old, new = frozenset(self.cells[parent][1]), frozenset(own)
                if (key := (new - old, old - new)) not in jumps:
                    jumps[key] = sum([share[v] for v in key[0]]) - sum([share[v] for v in key[1]])
                sums[c] = sums[parent] + jumps[key]
            else:
                sums[c] = sum([share[v] for v in own[1:]], share[own[0]])
        if not any(others):
            return {c: Part(total, symbols) for c, total in sums.items()}
        rests = {c: [part for v in self.cells[c][1] for part in other[v]] for c in wanted}
        return {c: Sum([Part(sums[c], symbols), *rests[c]]) for c in wanted}

    def _shares(
        self, weight: Polynomial | None, vertices: Rows
    ) -> tuple[Sequence[Symbol], list[Any], list[list[Part]]]:
        """Return the symbols, and each vertex's polynomial in them and its unexpanded cones."""
        d, count = self._d, len(self._symbols)
        powers = Powers({(0,) * (count + d): [1]}, 0, 1) if weight is None else Powers.of(weight)
        forms, factors = [(0, *form) for form in powers.factors], list(powers.factors.values())
        rows, terms = cells.cone_terms(self._rows, count, vertices, forms)
        check_terms(len(terms), "the formula")
        symbols = everything = (*self._symbols, *[floor_of(self._symbols, row) for row in rows])
        degree = d + powers.degree
        if rows and sum([math.comb(degree + len(t[4]), degree) for t in terms]) > _MOST_EXPANDED:
            symbols = symbols[:count]
        units, (_, (one, line)) = closed.ring(len(symbols))[1], closed.ring(1)
        shares, others = [units[0] * 0] * len(vertices), list[list[Part]]([[] for _ in vertices])
        known: dict[Any, list[Any]] = {}
        for vertex, form, sign, edges, places, values in terms:
            if (series := known.get((form, edges))) is None:
                series = known[form, edges] = _in_corner(edges, factors[form], powers.denominator)
            apart = places and places[-1] > len(symbols)
            corner = line if apart else sum([units[k] * v for k, v in zip(places, values)])
            total = series[0]
            for coefficient in series[1:]:
                total = total * corner + coefficient
            if apart:
                linear = tuple([(everything[k - 1], v) for k, v in zip(places, values) if k])
                value = Floor(linear, 0 if places[0] else values[0], 1)
                others[vertex].append(Part(total if sign > 0 else -total, (value,)))
            else:
                shares[vertex] = shares[vertex] + total if sign > 0 else shares[vertex] - total
        return symbols, shares, others


def _in_corner(edges: Row, factors: Row, denominator: int) -> list[Any]:
    """Return a unimodular cone's part as a polynomial in the value at its corner, highest first."""
    if len(edges) == len(factors) == 1:
        return [fmpq(-factors[0], edges[0] * denominator), fmpq(factors[0], 2 * denominator)]
    size = len(edges) + len(factors)
    series = pole_series(edges, size)
    if len(factors) > 1 or factors[0] != denominator:
        series = [
            sum([f * s for f, s in zip(factors[::-1], series[n::-1])]) / denominator
            for n in range(size)
        ]
    return [to_fmpq(c / math.factorial(size - 1 - n)) for n, c in enumerate(series)]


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


def closed_form(
    rows: Rows, equations: Rows, width: int, parameters: int, weight: Polynomial | None = None
) -> Node:
    """
    Return the number of lattice points, or the sum of a weight, as a function of the parameters.

    Rows are ``[b, a]`` in the parameters and then the variables, and the weight is in both.
    """
    used = [k for k, column in enumerate(zip(*weight or ()), 1) if any(column)]
    images = [lattice.identity(width)[k] for k in used]
    reduction = Reduction(range(parameters), width, rows, equations, images)
    if reduction.empty or weight == {}:
        return closed.ZERO
    symbols, size = tuple(reduction.symbols), len(reduction.symbols) + 1
    d = reduction.width - size
    numbers = [closed.constant(reduction.multiple)] * (reduction.multiple > 1)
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
        region = tuple([c for c in reduction.conditions() if c not in reduction.truths])
        return regions.joined([(region, closed.multiplied(numbers))])
    context = [row[:size] for row in reduction.rows if not any(row[size:])]
    inner = [row for row in reduction.rows if any(row[size:])]
    groups = blocks([row[size - 1 :] for row in inner], d) if d > 1 else [[0]]
    factors = []
    for group in groups:
        if len(groups) > 1:
            cut = ((*row[:size], *[row[size + k] for k in group]) for row in inner)
            factors.append(
                _Factor(symbols, [row for row in cut if any(row[size:])], context, len(group))
            )
        else:
            factors.append(_Factor(symbols, inner, context, d))
    table = _by_factors(weight, size - 1, groups) if weight else [[None] * len(groups)]
    return _assembled(reduction, context, factors, table, numbers)


def _assembled(
    reduction: Reduction,
    context: Rows,
    factors: Sequence[_Factor],
    table: Sequence[Sequence[Polynomial | None]],
    numbers: Sequence[Node],
) -> Node:
    """Multiply the factors. If one has several chambers, those become the pieces of the whole."""
    symbols, known = reduction.symbols, reduction.truths
    shared = [*context, *[row for f in factors if len(f.cells) == 1 for row in f.cells[0][0]]]

    def region(facets: Rows) -> Region | None:
        own = Reduction(symbols, len(symbols) + 1, [*shared, *facets])
        if own.empty:
            return None
        return (*reduction.equations, *[c for c in own.conditions() if c not in known])

    places = {
        f: {c: r for c, (facets, _, _) in enumerate(f.cells) if (r := region(facets)) is not None}
        for f in factors
        if len(f.cells) > 1
    }
    whole = () if len(places) == 1 else region(())
    if whole is None or not all(places.values()):
        return closed.ZERO
    values = [
        [f.values(w, list(places.get(f, [0]))) for f, w in zip(factors, row)] for row in table
    ]

    def on(cell: int | None) -> Node:
        def choice(factor: _Factor, found: dict[int, Node]) -> Node:
            if factor not in places or cell is not None:
                return found[cell or 0 if factor in places else 0]
            own = places[factor].items()
            return regions.joined(
                [(tuple(c for c in r if c not in whole), found[k]) for k, r in own]
            )

        return closed.added(
            [closed.multiplied([*numbers, *map(choice, factors, row)]) for row in values]
        )

    if len(places) == 1:
        return regions.joined([(r, on(c)) for own in places.values() for c, r in own.items()])
    return regions.joined([(whole, on(None))])
