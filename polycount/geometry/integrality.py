"""Rows that show by their pattern alone that every vertex is a lattice point."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from polycount.exact.numbers import Rows
from polycount.geometry.system import Constraints

_Entries = Sequence[tuple[int, int]]


def network_signs(lines: Iterable[_Entries]) -> dict[int, int] | None:
    """Find signs for the positions so that each line of units has at most one 1 and one -1."""
    near: dict[int, list[tuple[int, int]]] = {}
    for line in lines:
        if len(line) > 2:
            return None
        if len(line) == 2:
            (i, a), (j, b) = line
            near.setdefault(i, []).append((j, -a * b))
            near.setdefault(j, []).append((i, -a * b))
    signs: dict[int, int] = {}
    for start in near:
        reached = [] if start in signs else [start]
        signs.setdefault(start, 1)
        for i in reached:
            for j, sign in near[i]:
                if j not in signs:
                    signs[j] = sign * signs[i]
                    reached.append(j)
                elif signs[j] != sign * signs[i]:
                    return None
    return signs


def _is_interval(rows: Sequence[_Entries]) -> bool:
    """Decide whether each line is a run of equal entries."""
    return all(
        len({a for _, a in row}) < 2 and (not row or row[-1][0] - row[0][0] < len(row))
        for row in rows
    )


def _distinct(rows: Rows) -> list[_Entries]:
    """Return the entries of the rows, without bounds on one variable, repeats and opposites."""
    sparse = ([(k, a) for k, a in enumerate(row[1:]) if a] for row in rows)
    signed = (tuple((k, a * row[0][1]) for k, a in row) for row in sparse if len(row) > 1)
    return list(dict.fromkeys(signed))


def has_integer_vertices(constraints: Constraints) -> bool:
    """Return ``True`` if the rows are totally unimodular in a way that is easy to see."""
    everything = [*constraints.equations, *constraints.inequalities]
    if any(max(row[1:], default=0) > 1 or min(row[1:], default=0) < -1 for row in everything):
        return False
    rows = _distinct(everything)
    columns: list[list[tuple[int, int]]] = [[] for _ in range(constraints.variables)]
    for i, row in enumerate(rows):
        for k, a in row:
            columns[k].append((i, a))
    return any(network_signs(part) is not None or _is_interval(part) for part in (rows, columns))
