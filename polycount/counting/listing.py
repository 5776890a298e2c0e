"""The lattice points in lexicographic order, lazily, with counts to step over empty stretches."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from polycount import kernel
from polycount.counting.planner import count_system, polytope_of
from polycount.counting.presolve import Body
from polycount.counting.search import Search, reduced
from polycount.counting.system import System
from polycount.exact import lattice
from polycount.exact.numbers import Row, Vector

_BATCH = 4096
_SECONDS_PER_BATCH = 0.02
_FAIR_NODES_PER_POINT = 64


def lexicographic(body: Body) -> Body:
    """Change to a triangular lattice basis, which orders points as the user's coordinates do."""
    system = body.system
    directions = lattice.transpose(system.images, body.dimension + 1)[1:]
    basis = lattice.hermite_transform(directions, len(system.images))[1]
    return body.described_by(system.rebased(basis))


def few_points(body: Body | None, most: int, seconds: float) -> list[Vector] | None:
    """Return all points, sorted, if a search in a reduced basis finds them within these limits."""
    if body is None or body.dimension == 0:
        return [body.system.point(())] if body else []
    search = Search.of(reduced(body)[0])
    found = search.search(search.roots(), seconds, most + 1)
    return None if found.rest else sorted(found.points)


def points(body: Body | None) -> Iterator[Vector]:
    """Yield the lattice points of a presolved polytope."""
    if body is None or body.dimension == 0:
        yield from few_points(body, 1, 0.0) or ()
        return
    search = Search.of(lexicographic(body))
    pending: list[Row] = search.roots()
    batch, wasted = 16, 0
    patience = 20_000 if kernel.kernel_available() else 200
    while pending:
        found = search.search(pending, _SECONDS_PER_BATCH, batch)
        yield from found.points
        pending, batch = found.rest, min(4 * batch, _BATCH)
        wasted = max(0, wasted + found.steps - _FAIR_NODES_PER_POINT * found.total)
        if wasted > patience:
            pending, wasted = (yield from _skip(search.system, pending)), 0


def _skip(system: System, pending: list[Row]) -> Generator[Vector, None, list[Row]]:
    """Drop and halve the first branches by their counts, until points come or a level is fixed."""
    stack = pending[::-1]
    while stack:
        *prefix, low, high = stack.pop()
        branch = system.sliced(prefix).between(low, high)
        count = count_system(branch)
        if not count:
            continue
        listed = few_points(polytope_of(branch), count, 0.25) if count <= _BATCH else None
        if listed is not None:
            yield from listed
            break
        if low == high:
            stack.append((*prefix, low, high))
            break
        middle = (low + high) // 2
        stack += [(*prefix, middle + 1, high), (*prefix, low, middle)]
    return stack[::-1]
