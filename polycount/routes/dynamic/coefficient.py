"""One coefficient of H (1.3), by multiplying in its factors one column at a time."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from itertools import accumulate
from typing import NamedTuple

from polycount.errors import LimitError
from polycount.exact.numbers import Row, brief, dot, negated
from polycount.geometry.presolve import Body
from polycount.geometry.system import Constraints

MOST_STATES = 6_000_000
_BETWEEN_PAUSES = 4096
_Ranges = list[tuple[int, int]]


class Column(NamedTuple):
    """A variable ``0 <= x <= bound``, with its non-zero entries by row."""

    entries: dict[int, int]
    bound: int


def _variable_ranges(constraints: Constraints, body: Body) -> Generator[int, None, _Ranges]:
    """Bound each variable: by single rows where that works, else by linear programming."""
    equations = constraints.equations
    rows = [*constraints.all_inequalities(), *equations, *map(negated, equations)]
    sparse = [(row[0], [(k, a) for k, a in enumerate(row[1:]) if a]) for row in rows]
    ends: dict[tuple[int, bool], int] = {}  # (k, True) is the largest x_k, (k, False) that of -x_k.
    for _ in range(3):
        for constant, entries in sparse:
            unknown = [(k, a) for k, a in entries if (k, a > 0) not in ends]
            if len(unknown) > 1:
                continue
            parts = {k: abs(a) * ends.get((k, a > 0), 0) for k, a in entries}
            total = constant + sum(parts.values())
            for k, a in unknown or entries:
                end = (total - parts[k]) // abs(a)
                ends[k, a < 0] = min(end, ends.get((k, a < 0), end))
    variables = range(constraints.variables)
    loose = [k for k in variables if (k, True) not in ends or (k, False) not in ends]
    images = body.expressed([body.system.images[k] for k in loose])
    for k, image in zip(loose, images):
        yield 0
        low, high = body.integer_ranges([image])[0]
        ends[k, False], ends[k, True] = -low, high
    return [(-ends[k, False], ends[k, True]) for k in variables]


def _as_columns(constraints: Constraints, ranges: _Ranges) -> tuple[list[Column], list[int]]:
    """Write a polytope's lattice points as the bounded x >= 0 with ``A x = y``."""
    corner = [1, *(low for low, _ in ranges)]
    columns = [Column({}, high - low) for low, high in ranges]
    target: list[int] = []
    for number, row in enumerate([*constraints.equations, *constraints.inequalities]):
        value = dot(row, corner)
        if number >= len(constraints.equations):
            reach = [a * column.bound for a, column in zip(row[1:], columns)]
            if value + sum(v for v in reach if v < 0) >= 0:
                continue
            columns.append(Column({len(target): -1}, value + sum(v for v in reach if v > 0)))
        for a, column in zip(row[1:], columns):
            if a:
                column.entries[len(target)] = a
        target.append(-value)
    return columns, target


def _reach(columns: Sequence[Column], rows: int) -> list[_Ranges]:
    """Return, for each k, the range in each row of what the first k columns can add up to."""
    ranges = [[(0, 0)] * rows]
    for entries, bound in columns:
        ranges.append(list(ranges[-1]))
        for i, a in entries.items():
            low, high = ranges[-1][i]
            ranges[-1][i] = low + min(a, 0) * bound, high + max(a, 0) * bound
    return ranges


def _log_states(columns: Sequence[Column], target: Row) -> float:
    """Return the logarithm of a bound on the number of states, for this order of the columns."""
    done, left = _reach(columns, len(target)), _reach(columns[::-1], len(target))[::-1]
    return max(
        sum(
            math.log(max(1, min(high, y - least) - max(low, y - most) + 1))
            for y, (least, most), (low, high) in zip(target, before, after)
        )
        for before, after in zip(done, left)
    )


def _row_by_row(columns: Sequence[Column], rows: int) -> list[Column]:
    """Order the columns so that each next row to be closed opens few others."""
    left, opened = [column for column in columns if column.entries], set[int]()
    ordered = [column for column in columns if not column.entries]
    while left:
        reached: dict[int, set[int]] = {}
        for column in left:
            for i in column.entries:
                reached.setdefault(i, set()).update(column.entries)
        row = min(range(rows), key=lambda i: len(reached[i] - opened) if i in reached else rows + 1)
        opened |= reached[row]
        ordered += [column for column in left if row in column.entries]
        left = [column for column in left if row not in column.entries]
    return ordered


def _coefficient(columns: Sequence[Column], target: Row) -> Generator[int, None, int]:
    """
    Count the solutions, with the pauses of :func:`count`.

    A state is what is left of y, packed into one integer. States that differ by multiples of the
    current column lie on a line, along which the column acts by running sums.
    """
    rows = len(target)
    if any(column.bound < 0 for column in columns):
        return 0
    orders = [list(columns), _row_by_row(columns, rows), list(columns)[::-1]]
    columns = min(orders, key=lambda order: _log_states(order, target))
    left = _reach(columns[::-1], rows)[::-1]
    if any(not low <= y <= high for y, (low, high) in zip(target, left[0])):
        return 0
    # Wide enough for a state moved along any column to where one of its rows is near zero.
    largest = max([1, *(abs(end) for pair in left[0] for end in pair)])
    steepest = max([1, *(abs(a) for column in columns for a in column.entries.values())])
    bits = (largest * (steepest + 1)).bit_length() + 2
    half, mask = 1 << bits - 1, (1 << bits) - 1
    states = {sum(y + half << bits * i for i, y in enumerate(target)): 1}
    for number, (entries, bound) in enumerate(columns):
        if not entries:
            states = {state: ways * (bound + 1) for state, ways in states.items()}
            continue
        remaining = len(columns) - number
        step = sum(a << bits * i for i, a in entries.items())
        first, slope = next(iter(entries.items()))
        lines: dict[int, dict[int, int]] = {}
        for seen, (state, ways) in enumerate(states.items(), 1):
            position = ((state >> bits * first & mask) - half) // slope
            lines.setdefault(state - position * step, {})[position] = ways
            if not seen % _BETWEEN_PAUSES:
                yield len(states) * remaining
        limits = [
            (bits * i, a, *(half + end for end in left[number + 1][i][:: 1 if a > 0 else -1]))
            for i, a in entries.items()
        ]
        spans, size = [], 0
        for base, line in lines.items():
            low, high = min(line) - bound, max(line)
            for shift, a, near, far in limits:
                digit = base >> shift & mask
                low, high = max(low, -((digit - near) // a)), min(high, (far - digit) // a)
            if low <= high:
                spans.append((base, line, low, high))
                size += high - low + 1
                if not len(spans) % _BETWEEN_PAUSES:
                    yield max(size, len(states)) * remaining
        if size > MOST_STATES:
            raise LimitError(
                f"dynamic programming would keep {brief(size)} states, over the limit of "
                f"{MOST_STATES}; use route='auto'"
            )
        yield size * remaining
        states, pause = {}, _BETWEEN_PAUSES
        for base, line, low, high in spans:
            top = sum([ways for p, ways in line.items() if high <= p <= high + bound])
            if low == high:
                states[base + high * step] = top
            else:
                get, beyond = line.get, bound + 1
                changes = [get(p, 0) - get(p + beyond, 0) for p in range(high - 1, low - 1, -1)]
                keys = range(base + high * step, base + (low - 1) * step, -step)
                states.update(zip(keys, accumulate(changes, initial=top)))
            if len(states) > pause:
                pause = len(states) + _BETWEEN_PAUSES
                yield size * remaining
    return sum(states.values())


def count(constraints: Constraints, body: Body) -> Generator[int, None, int]:
    """Count a polytope; each pause yields a guess at the number of states that are left."""
    ranges = yield from _variable_ranges(constraints, body)
    return (yield from _coefficient(*_as_columns(constraints, ranges)))
