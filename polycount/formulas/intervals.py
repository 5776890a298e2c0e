"""A formula in one parameter as a quasi-polynomial on each long interval, and values between."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq_mpoly

from polycount.exact.flint_numbers import to_fmpq
from polycount.exact.floors import Condition, Region, Values
from polycount.exact.numbers import Rational
from polycount.formulas import closed, periodic, shortening, waves
from polycount.formulas.closed import Choice, Node, Part

_MOST_CUTS, _MOST_VALUES = 5000, 200_000
_FEW_PIECES = 2
_MOST_WORK = 150_000  # The formula's size, times the residues for which it is expanded.
_SHORT_PERIOD = 12  # Up to that, a table takes about as long as to print the formula.


class _Run(NamedTuple):
    """From ``first`` to ``last``, which may be infinite, a polynomial holds for each residue."""

    first: float
    last: float
    table: list[fmpq_mpoly]

    def holds(self, node: Node, n: int) -> bool:
        """Return whether it also gives a formula's value at n."""
        return bool(self.table[n % len(self.table)](n) == closed.value(node, Values({0: n})))

    def piece(self, whole: bool) -> tuple[Region, Node]:
        """Return it as a short formula on a region."""
        region, table = _between(self.first, self.last), self.table
        if table.count(table[0]) == len(table):
            context, (_, n) = closed.ring(1)
            return region, Part(table[0].compose(n, ctx=context), (0,)) if table[0] else closed.ZERO
        inner = shortening.shortest(waves.of_table(table), whole)
        lattice, inner = inner.pieces[0] if type(inner) is Choice else ((), inner)
        return region + lattice, inner


def _cuts(node: Node) -> Iterator[int]:
    """Yield each n at which a condition, other than a congruence, may differ from just before."""
    for condition in closed.conditions_in(node):
        (symbol, a), *others = condition.terms
        if type(symbol) is int and not others:
            yield -condition.constant // a
            yield -condition.constant // a + 1
            continue
        (slope,), (period,) = periodic.growth(condition.terms, 1)
        if slope:
            roots = [n - Values({0: n}).linear(condition) / slope for n in range(period)]
            yield from range(int(min(roots) // 1), int(max(roots) // 1) + 2)
    for inner in closed.children(node):
        yield from _cuts(inner)


def eventually(node: Node, residue: int) -> periodic.Constituents:
    """Return the class of a residue, past the last breakpoint."""
    (period,), far = periodic.periods(node, 1), closed.reach(node)
    return periodic.Constituents([residue % period + far * period])


def _runs(node: Node, cuts: list[int], period: int) -> list[_Run]:
    """Tabulate the long intervals, and let each grow as far as its values stay right."""
    enough, runs = period * (periodic.most_degree(node) + 2), list[_Run]()
    for first, stop in itertools.pairwise([-math.inf, *cuts, math.inf]):
        if math.inf in (-first, stop) or stop - first > enough:
            start = int(first) if first > -math.inf else min(cuts, default=0) - period
            points = (start + (residue - start) % period for residue in range(period))
            runs.append(
                _Run(first, stop - 1, [periodic.Constituents([n]).of(node) for n in points])
            )
    grown = [runs.pop()]
    while runs:
        before, run = runs.pop(), grown.pop()
        first, end = int(run.first), int(before.last)
        while first - 1 > end and run.holds(node, first - 1):
            first -= 1
        if first - 1 == end and before.table == run.table:
            grown.append(run._replace(first=before.first))
            continue
        while end + 1 < first and before.holds(node, end + 1):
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
    """Return the formula in this form, unless it would surely be longer than it is."""
    (period,), degree = periodic.periods(node, 1), periodic.most_degree(node)
    # A table has so many entries. Without one, only joining pieces can help.
    entries = period * max(degree, 1) if period > 1 else _FEW_PIECES * (degree + 2)
    if period > waves.LONGEST_TABLE or closed.has_infinite(node) or entries > closed.size(node):
        return None
    if period > _SHORT_PERIOD and period * closed.size(node) > _MOST_WORK:
        return None
    cuts = list(itertools.islice(_cuts(node), _MOST_CUTS + 1))
    if len(cuts) > _MOST_CUTS or len(cuts) * period * degree > _MOST_VALUES:
        return None
    pieces, runs = list[tuple[Region, Node]](), _runs(node, sorted(set(cuts)), period)
    for run, before in itertools.zip_longest(runs, runs[1:]):
        pieces.append(run.piece(whole))
        if before:
            gap = range(int(before.last) + 1, int(run.first))
            pieces += listed(gap.start, [closed.at(node, [n]) for n in gap])[::-1]
    return closed.chosen(pieces)
