"""Elimination along a tree, for constraint graphs of small width that no line of variables suits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Sequence
from functools import partial
from typing import Any

from polycount import kernel
from polycount.exact.numbers import Row, Vector
from polycount.geometry.sparse import Sparse, SparseRow
from polycount.routes.dynamic.frontier import from_log_units, log_units
from polycount.routes.dynamic.sweep import WHAT
from polycount.runs.compiled import Compiled
from polycount.runs.work import Guess, Room, Work

_MOST_OPERATIONS = 1e12
_BYTES_PER_ENTRY = 200  # In Python.


def elimination_order(sizes: Row, rows: Sequence[SparseRow], most: float) -> tuple[float, Row] | None:
    """Take the variable with the smallest table each time; ``None`` past ``most`` operations."""
    if (found := kernel.tried(kernel.dynamic.tree_order, sizes, rows, most)) is not NotImplemented:
        return found and (found[0], found[1])
    logs = [log_units(size + 1) for size in sizes]
    if any(from_log_units(sum(logs[k] for k in row[0])) > most for row in rows):
        return None
    near = {k: {k} for k in range(len(sizes))}
    for columns, *_ in rows:
        for k in columns:
            near[k].update(columns)
    cost, order = 0.0, []
    while near:
        size, k = min((sum(logs[j] for j in group), k) for k, group in near.items())
        if (cost := cost + 10 * from_log_units(size)) > most:
            return None
        order.append(k)
        for j in (group := near.pop(k) - {k}):
            near[j] = (near[j] | group) - {k}
    return cost, order


def tree(problem: Sparse, most: float) -> tuple[Guess, Work[int]] | None:
    """Offer to eliminate, unless that takes more than so many operations."""
    found = elimination_order(problem.sizes, problem.rows, min(most, _MOST_OPERATIONS))
    return found and (Guess(found[0] / 10, "entries of tables", 5), _count(problem, found[1]))


def _count(problem: Sparse, order: Row) -> Work[int]:
    data = problem.sizes, problem.rows, order
    task = partial(kernel.dynamic.tree_task, *data)
    return int(math.prod((yield Compiled(WHAT, "entries", [task], lambda: _eliminated(*data)))))


def _eliminated(sizes: Row, rows: Sequence[SparseRow], order: Row) -> Generator[Any, None, list[int]]:
    tables: list[tuple[Vector, dict[Vector, int]]] = []
    for variable in order:
        own = [table for table in tables if variable in table[0]]
        checks = [row for row in rows if variable in row[0]]
        tables = [table for table in tables if variable not in table[0]]
        rows = [row for row in rows if variable not in row[0]]
        scope = tuple(sorted({k for part in (*own, *checks) for k in part[0]} - {variable}))
        held = sum(len(table[1]) for table in (*tables, *own))
        yield Room(_BYTES_PER_ENTRY * (held + math.prod(sizes[k] + 1 for k in scope)))
        new = {}
        for values in itertools.product(*(range(sizes[k] + 1) for k in scope)):
            x, new[values] = dict(zip(scope, values)), 0
            for x[variable] in range(sizes[variable] + 1):
                if all(low <= sum(a * x[k] for k, a in zip(*row)) <= high for *row, low, high in checks):
                    new[values] += math.prod(table[tuple(x[k] for k in keys)] for keys, table in own)
                yield None
        tables.append((scope, new))
    return [table[()] for _, table in tables]
