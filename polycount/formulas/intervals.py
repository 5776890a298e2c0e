"""A formula in one parameter as a quasi-polynomial on each long interval, and values between."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from polycount.exact.flint_numbers import to_fmpq
from polycount.exact.floors import Condition, Region, Values
from polycount.exact.numbers import Rational
from polycount.formulas import closed, periodic, regions, shortening, waves
from polycount.formulas.closed import Choice, Node, Part, Sum
from polycount.formulas.substitution import without_squared_halves

_MOST_CUTS, _MOST_VALUES = 5000, 200_000
_MOST_LISTED = 256  # Values in a row.
_MOST_WORK = 150_000  # The formula's size, times the residues for which it is expanded.
_SHORT_PERIOD = 12  # Up to that, a table takes about as long as to print the formula.


class _Run(NamedTuple):
    """From ``first`` to ``last``, which may be infinite, a formula without breakpoints holds."""

    first: float
    last: float
    node: Node


def _growth(condition: Condition) -> tuple[Rational, int]:
    """Return the slope and the period of a condition's form. A congruence has the slope 0."""
    (symbol, a), *others = condition.terms
    if type(symbol) is int and not others:
        return a, 1
    (slope,), (period,) = periodic.growth(condition.terms, 1)
    return slope, period


def _conditions(node: Node) -> Iterator[Condition]:
    yield from closed.conditions_in(node)
    for inner in closed.children(node):
        yield from _conditions(inner)


def _cuts(node: Node) -> list[int] | None:
    """List each n at which a condition other than a congruence may turn; ``None`` if many do."""
    cuts: set[int] = set()
    for condition in _conditions(node):
        slope, period = _growth(condition)
        if not slope:
            continue
        if period > waves.LONGEST_TABLE:
            return None
        roots = [n + -Values({0: n}).linear(condition) // slope for n in range(period)]
        cuts.update(range(int(min(roots)), int(max(roots)) + 2)[: _MOST_CUTS + 1])
        if len(cuts) > _MOST_CUTS:
            return None
    return sorted(cuts)


def _around(node: Node, point: Values) -> Node:
    """Return the formula that holds between the cuts on either side of a point."""
    if type(node) is Part:
        return node
    if type(node) is not Choice:
        parts = [_around(part, point) for part in node.parts]
        kept = [part for part in parts if not closed.is_zero(part)]
        return closed.added(kept) if type(node) is Sum else closed.multiplied(parts)
    pieces = []
    for region, inner in node.pieces:
        bounds = [c for c in region if _growth(c)[0]]
        if point.meet(bounds):
            pieces.append((tuple([c for c in region if c not in bounds]), _around(inner, point)))
    return closed.chosen(sorted(pieces, key=lambda piece: bool(piece[0])))


def _suits_a_table(node: Node, period: int) -> bool:
    """Return whether one may be shorter: not than a single floor, nor with many entries."""
    size, floors = closed.size(node), set(closed.symbols_in(node)) - {0}
    if len(floors) == 1 or period > waves.LONGEST_TABLE:
        return False
    degree = periodic.most_degree(node)
    if period <= _SHORT_PERIOD:  # The leading coefficient may need no entries, which is soon seen.
        return period * max(degree - 1, 1) <= size
    return period * max(degree, 1) <= size and period * size <= _MOST_WORK


def _shortened(node: Node, whole: bool) -> Node:
    """Rewrite a formula without breakpoints from its polynomials on the residue classes."""
    if type(node) is Part and not closed.may_have_floors(node):
        return node
    node = without_squared_halves(node)
    (period,) = periodic.periods(node, 1)
    if period > 1 and not _suits_a_table(node, period):
        return node
    table = [periodic.Constituents([residue]).of(node) for residue in range(period)]
    if table.count(table[0]) < period:
        return shortening.shortest(waves.of_table(table), whole)
    context, (_, n) = closed.ring(1)
    return Part(table[0].compose(n, ctx=context), (0,))


def eventually(node: Node, residue: int) -> periodic.Constituents:
    """Return the class of a residue, past the last breakpoint."""
    (period,), far = periodic.periods(node, 1), closed.reach(node)
    return periodic.Constituents([residue % period + far * period])


def _runs(node: Node, cuts: list[int], enough: int, whole: bool) -> list[_Run]:
    """Return the long intervals, the last one first. Each grows while its values stay right."""

    def holds(run: _Run, n: int) -> bool:
        point = Values({0: n})
        return bool(closed.value(run.node, point) == closed.value(node, point))

    runs = []
    for first, stop in itertools.pairwise([-math.inf, *cuts, math.inf]):
        if math.inf in (-first, stop) or stop - first > enough:
            inside = int(first) if first > -math.inf else min(cuts, default=0) - 1
            runs.append(
                _Run(first, stop - 1, _shortened(_around(node, Values({0: inside})), whole))
            )
    grown = [runs.pop()]
    while runs:
        before, run = runs.pop(), grown.pop()
        first, end = int(run.first), int(before.last)
        while first - 1 > end and holds(run, first - 1):
            first -= 1
        if first - 1 == end and regions.are_alike(before.node, run.node):
            grown.append(run._replace(first=before.first))
            continue
        while end + 1 < first and holds(before, end + 1):
            end += 1
        grown += [run._replace(first=first), before._replace(last=end)]
    return grown


def _between(first: float, last: float) -> Region:
    if first == last:
        return (Condition(((0, 1),), -int(first), True),)
    ends = (1, first, -math.inf), (-1, last, math.inf)
    return tuple(Condition(((0, way),), -way * int(end)) for way, end, none in ends if end != none)


def listed(first: int, values: list[Rational]) -> list[tuple[Region, Node]]:
    """Return pieces for a few values in a row, or one piece with a table of them."""
    if len(values) < 3:
        return [(_between(n, n), closed.constant(to_fmpq(v))) for n, v in enumerate(values, first)]
    return [(_between(first, first + len(values) - 1), shortening.table(values, first))]


def tabulated(node: Node, whole: bool) -> Node | None:
    """Return the formula in this form, unless that is costly or would surely be longer."""
    (period,) = periodic.periods(node, 1)
    if type(node) is not Sum and not _suits_a_table(node, period):
        return None
    if closed.has_infinite(node) or (cuts := _cuts(node)) is None:
        return None
    enough = min(period * (periodic.most_degree(node) + 2), _MOST_LISTED)
    if len(cuts) * enough > _MOST_VALUES:
        return None
    pieces, runs = list[tuple[Region, Node]](), _runs(node, cuts, enough, whole)
    for run, before in itertools.zip_longest(runs, runs[1:]):
        classes = run.node.pieces if type(run.node) is Choice else [((), run.node)]
        pieces += [(_between(run.first, run.last) + own, inner) for own, inner in classes]
        if before:
            gap = range(int(before.last) + 1, int(run.first))
            pieces += listed(gap.start, [closed.at(node, [n]) for n in gap])[::-1]
    return closed.chosen(pieces)
