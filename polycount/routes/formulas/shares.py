"""What each vertex adds to a formula in floors, from its unimodular cones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from polycount.exact.floors import CLASSES, Floor, Symbol, floor_of
from polycount.exact.numbers import Row, Rows, check_terms, cleared
from polycount.formulas import closed
from polycount.formulas.closed import Node, Part, Sum
from polycount.formulas.substitution import with_distinct_symbols
from polycount.formulas.weights import Polynomial, Powers, most_forms
from polycount.kernel import formulas, tried
from polycount.routes.formulas import cells
from polycount.runs.jobs import Room, Steps

# Past so many terms, a cone stays a polynomial in the value at its corner, which is then shorter.
# Few floors make many terms alike, so then it takes more.
_MOST_EXPANDED, _FEW_FLOORS, _MOST_WITH_FEW = 4000, 32, 60_000
_SMALL = 6000  # Vertices, times forms, times the degree squared: those are always multiplied out.
_MOST_SYMBOLS = 16  # That the kernel multiplies out.
BYTES_PER_TERM = 100


class Shares(NamedTuple):
    """For each vertex a polynomial in the symbols, and the cones that were not multiplied out."""

    symbols: Sequence[Symbol]
    polynomials: list[fmpq_mpoly]
    others: list[list[Part]]

    def total(self, polynomial: fmpq_mpoly, vertices: Row) -> Node:
        """Return the sum over some vertices, given that of their polynomials."""
        rest = [part for vertex in vertices for part in self.others[vertex]]
        whole = with_distinct_symbols(Part(polynomial, self.symbols))
        return Sum([whole, *rest]) if rest else whole


def of_cones(
    cones: cells.Cones, known: Sequence[Symbol], powers: Powers, count: int, small: bool = False
) -> Steps[Shares]:
    """Sum the cones of so many vertices."""
    check_terms(len(cones.terms), "the formula")
    symbols = everything = (*known, *[floor_of(known, row) for row in cones.floors])
    factors, degree = list(powers.factors.values()), len(cones.terms[0][3]) + powers.degree
    most = _MOST_EXPANDED if len(cones.floors) > _FEW_FLOORS else _MOST_WITH_FEW
    if not small and sum([math.comb(degree + len(t[4]), degree) for t in cones.terms]) > most:
        symbols = symbols[: len(known)]
    units, line = closed.ring(len(symbols))[1], closed.ring(1)[1][1]
    found = Shares(symbols, [units[0] * 0] * count, [[] for _ in range(count)])
    series: dict[tuple[int, Row], list[fmpq]] = {}
    for number, (vertex, form, sign, edges, places, values) in enumerate(cones.terms):
        if (form, edges) not in series:
            series[form, edges] = _in_corner(edges, factors[form], powers.denominator)
        apart = places and places[-1] > len(symbols)
        corner = line if apart else sum([units[k] * v for k, v in zip(places, values)])
        total, *lower = series[form, edges]
        for coefficient in lower:
            total = total * corner + coefficient
        if apart:
            linear = tuple([(everything[k - 1], v) for k, v in zip(places, values) if k])
            value = Floor(linear, 0 if places[0] else values[0], 1)
            found.others[vertex].append(Part(total * sign, (value,)))
        else:
            found.polynomials[vertex] += total * sign
        yield Room(BYTES_PER_TERM * (len(cones.terms) + number * degree))
    return found


def _in_kernel(
    symbols: Sequence[Symbol], rows: Rows, vertices: Rows, weight: Polynomial, lists: Rows
) -> list[Part] | None:
    """Return the sum over each list of vertices, if all numbers fit machine words."""
    below, *coefficients = cleared([1, *weight.values()])
    terms = [(c, *exponents) for c, exponents in zip(coefficients, weight)]
    found = tried(formulas.cell_sums, CLASSES, symbols, rows, vertices, terms, lists)
    if found is NotImplemented:
        return None
    every, texts = found
    sums = [fmpq_mpoly(text, closed.ring(len(every))[0]) for text in texts]
    sums = [total / below for total in sums] if below > 1 else sums
    return [with_distinct_symbols(Part(total, every)) for total in sums]


def on_cells(
    symbols: Sequence[Symbol],
    rows: Rows,
    chambers: cells.Chambers,
    weight: Polynomial | None,
    wanted: Row,
) -> Steps[dict[int, Node]]:
    """Return the sum of a weight, in the symbols and the variables, on some of the cells."""
    count, width, vertices = len(symbols), len(rows[0]), chambers.vertices
    lists = [chambers.cells[c][1] for c in wanted]
    forms, degree = (most_forms(weight), max(map(sum, weight))) if weight else (1, 0)
    small = len(vertices) * forms * (width - 1 - count + degree) ** 2 <= _SMALL
    weight = weight or {(0,) * (width - 1): 1}
    if small and (sums := _in_kernel(symbols, rows, vertices, weight, lists)):
        return dict(zip(wanted, sums))
    powers = Powers.of(weight)
    cones = cells.cone_terms(rows, count, vertices, [(0, *form) for form in powers.factors])
    small = small and count + len(cones.floors) <= _MOST_SYMBOLS
    found = yield from of_cones(cones, symbols, powers, len(vertices), small)
    share, held = found.polynomials, 0
    totals: dict[int, fmpq_mpoly] = {}
    # The jump at a wall recurs all along it.
    jumps: dict[tuple[frozenset[int], frozenset[int]], fmpq_mpoly] = {}
    for c, own in zip(wanted, lists):
        if len(own) > 8 and (parent := chambers.cells[c][2]) in totals:
            old, new = frozenset(chambers.cells[parent][1]), frozenset(own)
            if (key := (new - old, old - new)) not in jumps:
                jumps[key] = sum([share[v] for v in key[0]]) - sum([share[v] for v in key[1]])
            totals[c] = totals[parent] + jumps[key]
        else:
            totals[c] = sum([share[v] for v in own[1:]], share[own[0]])
        yield Room(held := held + BYTES_PER_TERM * len(totals[c]))
    return {c: found.total(totals[c], own) for c, own in zip(wanted, lists)}


@lru_cache(maxsize=64)
def _todd(size: int) -> tuple[fmpq_poly, list[int]]:
    """Return t / (1 - exp(t)) to so many terms, and the factorials, the largest first."""
    factorials = [math.factorial(n) for n in range(size)]
    terms = [-fmpq.bernoulli(n) / f if n != 1 else fmpq(1, 2) for n, f in enumerate(factorials)]
    return fmpq_poly(terms), factorials[::-1]


def _in_corner(edges: Row, factors: Row, denominator: int) -> list[fmpq]:
    """Return a unimodular cone's part as a polynomial in the value at its corner, highest first."""
    size = len(edges) + len(factors)
    todd, factorials = _todd(size)
    series = fmpq_poly(factors[::-1], denominator) / math.prod(edges)
    for edge in edges:
        series *= todd if edge == 1 else todd(fmpq_poly([0, edge]))
        if size > 6:
            series %= fmpq_poly([0] * size + [1])
    return [series[n] / factorial for n, factorial in enumerate(factorials)]
