"""The closed formula for a sum over a parametric polytope, from its factors' cones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from flint import fmpq, fmpq_poly

from polycount.exact.flint_numbers import to_fmpq
from polycount.exact.floors import Floor, Symbol, floor_of
from polycount.exact.numbers import Rational, Row, Rows, Vector, check_terms
from polycount.formulas import closed, regions, weights
from polycount.formulas.closed import Node, Part, Region, Sum
from polycount.formulas.weights import Polynomial, Powers
from polycount.geometry import cells
from polycount.geometry.products import blocks
from polycount.geometry.tightening import Reduction
from polycount.kernel import formulas, tried

# Past so many terms, a cone stays a polynomial in the value at its corner, which is then shorter.
# Few floors make many terms alike, so then it takes more.
_MOST_EXPANDED, _FEW_FLOORS, _MOST_WITH_FEW = 4000, 32, 60_000
_SMALL = 2000  # Vertices, times forms, times the degree squared: the kernel multiplies those out.


class Unbounded(Exception):
    """The members of the family are not polytopes."""


class _Factor:
    """Variables that share no row with the others, with their chambers."""

    def __init__(self, symbols: Sequence[Symbol], rows: Rows, context: Rows, d: int) -> None:
        self._symbols, self._rows, self._d = symbols, rows, d
        if context:  # Only what bounds its own symbols can spare it a chamber.
            unused = [k for k, column in enumerate(zip(*rows)) if k and not any(column)]
            near = [row for row in context if not any(row[k] for k in unused if k < len(row))]
            self._rows = rows = [*rows, *[(*row, *[0] * d) for row in near]]
        if (found := cells.chambers(rows, len(symbols) + 1 + d, len(symbols))) is None:
            raise Unbounded
        self._vertices, self.cells = found
        self._counts: dict[int, Node] = {}

    def values(self, weight: Polynomial | None, wanted: Row) -> dict[int, Node]:
        """Return the sum of a weight, in the symbols and these variables, on some of the cells."""
        if weight is None:
            self._counts = self._counts or self._values(None, wanted)
        return self._counts if weight is None else self._values(weight, wanted)

    def _values(self, weight: Polynomial | None, wanted: Row) -> dict[int, Node]:
        count, d = len(self._symbols), self._d
        powers = Powers({(0,) * (count + d): [1]}, 0, 1) if weight is None else Powers.of(weight)
        forms = [(0, *form) for form in powers.factors]
        if len(self._vertices) * len(forms) * (d + powers.degree) ** 2 <= _SMALL:
            lists, factors = [self.cells[c][1] for c in wanted], list(powers.factors.values())
            arguments = self._rows, count + 1 + d, count, self._vertices, forms, factors, lists
            if (found := tried(formulas.cell_sums, *arguments)) is not NotImplemented:
                every = (*self._symbols, *[floor_of(self._symbols, row) for row in found[0]])
                make, below = closed.ring(len(every))[0].from_dict, found[1] * powers.denominator
                return {c: Part(make(terms) / below, every) for c, terms in zip(wanted, found[2])}
        needed = sorted({vertex for c in wanted for vertex in self.cells[c][1]})
        symbols, shares, others = self._shares(powers, forms, [self._vertices[v] for v in needed])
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
        self, powers: Powers, forms: Rows, vertices: Rows
    ) -> tuple[Sequence[Symbol], list[Any], list[list[Part]]]:
        """Return the symbols, and each vertex's polynomial in them and its unexpanded cones."""
        d, count, factors = self._d, len(self._symbols), list(powers.factors.values())
        rows, terms = cells.cone_terms(self._rows, count, vertices, forms)
        check_terms(len(terms), "the formula")
        symbols = everything = (*self._symbols, *[floor_of(self._symbols, row) for row in rows])
        degree = d + powers.degree
        most = _MOST_EXPANDED if len(rows) > _FEW_FLOORS else _MOST_WITH_FEW
        if rows and sum([math.comb(degree + len(t[4]), degree) for t in terms]) > most:
            symbols = symbols[:count]
        units, line = closed.ring(len(symbols))[1], closed.ring(1)[1][1]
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


@lru_cache(maxsize=64)
def _todd(size: int) -> tuple[Any, list[int]]:
    """Return t / (1 - exp(t)) to so many terms, and the factorials, the largest first."""
    factorials = [math.factorial(n) for n in range(size)]
    terms = [-fmpq.bernoulli(n) / f if n != 1 else fmpq(1, 2) for n, f in enumerate(factorials)]
    return fmpq_poly(terms), factorials[::-1]


def _in_corner(edges: Row, factors: Row, denominator: int) -> list[Any]:
    """Return a unimodular cone's part as a polynomial in the value at its corner, highest first."""
    size = len(edges) + len(factors)
    todd, factorials = _todd(size)
    series = fmpq_poly(factors[::-1], denominator) / math.prod(edges)
    for edge in edges:
        series *= todd if edge == 1 else todd(fmpq_poly([0, edge]))
        if size > 6:
            series %= fmpq_poly([0] * size + [1])
    return [series[n] / factorial for n, factorial in enumerate(factorials)]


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
    images = [[0] * k + [1] + [0] * (width - 1 - k) for k in used]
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
    own_rows: Sequence[Rows] = (
        [inner]
        if len(groups) == 1
        else [
            [
                cut
                for row in inner
                if any((cut := (*row[:size], *[row[size + k] for k in group]))[size:])
            ]
            for group in groups
        ]
    )
    made: dict[Any, _Factor] = {}  # Equal factors are worked out once.
    factors = [
        made.get(key := tuple(map(tuple, own)))
        or made.setdefault(key, _Factor(symbols, own, context, len(group)))
        for own, group in zip(own_rows, groups)
    ]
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
