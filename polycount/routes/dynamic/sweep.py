"""Layers of states in hash tables, one variable after another; kept, they give the points."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from typing import Any

from polycount import kernel
from polycount.exact.numbers import Row, Vector
from polycount.routes.dynamic.frontier import Frontier, Step
from polycount.routes.dynamic.orders import Plan
from polycount.routes.dynamic.semirings import Weighing
from polycount.runs.compiled import Compiled, over_budget
from polycount.runs.work import Solo

WHAT = "dynamic programming"
_BYTES_PER_STATE, _BYTES_PER_ENTRY = 200, 16  # In Python.


class _Transitions:
    """The steps of a plan, on states that are tuples of the needs of the sides that are kept."""

    def __init__(self, plan: Plan) -> None:
        self.sizes, self.steps = plan.sizes, Frontier(*plan[2:]).steps
        self._places: list[dict[int, int]] = [{}]
        for step in self.steps:
            read = _read(step)
            sides = [side for side in self._places[-1] if side not in read]
            sides += [2 * line.row + s for line in step.lines for s in (0, 1) if line.keep[s]]
            self._places.append({side: place for place, side in enumerate(sides)})
        self._stay = [
            [old[side] for side in new if side in old and side not in _read(step)]
            for step, old, new in zip(self.steps, self._places, self._places[1:])
        ]
        self._classes = [
            [[places[side] for side in sides] for sides in step.classes]
            for step, places in zip(self.steps, self._places[1:])
        ]

    def successors(self, k: int, state: Row) -> Iterator[tuple[int, list[int]]]:
        """Yield each value that no side rules out, with the next state, unsorted."""
        step, places = self.steps[k], self._places[k]
        low, high, lines = 0, self.sizes[step.variable], []
        for _, sources, least, keep in step.lines:
            needs = [
                (s * (1 if side is None else state[places[side]]), a, to)
                for side, s, a, to in sources
            ]
            lines.append((needs, least, keep))
            for need, a, to in needs:
                if a > 0:
                    high = min(high, (need - least[to]) // a)
                elif a < 0:
                    low = max(low, -((need - least[to]) // -a))
                elif need < least[to]:
                    return
        start = [state[place] for place in self._stay[k]]
        for x in range(low, high + 1):
            after = list(start)
            for needs, least, keep in lines:
                left = [-least[1], -least[0]]
                for need, a, to in needs:
                    left[to] = min(left[to], need - a * x)
                if left[0] + left[1] < 0:
                    break
                after += (
                    left if keep[0] and keep[1] else [left[keep[1]]] if keep[0] or keep[1] else []
                )
            else:
                yield x, after

    def sorted(self, k: int, state: list[int]) -> Vector:
        """Return the state that stands for all with the same needs in each class."""
        state = list(state)
        for places in self._classes[k]:
            for place, value in zip(places, sorted([state[place] for place in places])):
                state[place] = value
        return tuple(state)


def _read(step: Step) -> set[int | None]:
    return {source.stored for line in step.lines for source in line.sources}


def _weighed(weighing: Weighing, x: int, value: Row, old: Row | None) -> Row:
    if weighing.flows is None:
        assert weighing.gain is not None
        return [max([value[0] + weighing.gain * x, *(old or ())])]
    new = list(old or [0] * weighing.cells)
    for source, target, power, factor in weighing.flows:
        new[target] += value[source] * factor * (x + weighing.shift) ** power
    return new


class _Sweep(Solo):
    """The twin of the kernel's sweep. The result is the last cell of the last state, if any."""

    def __init__(self, plan: Plan, weighings: Sequence[Weighing]) -> None:
        self._transitions, self._weighings = _Transitions(plan), weighings
        self._k, self._memory = 0, 0
        self._layer: dict[Vector, Row] = {
            (): [0 if weighings and weighings[0].flows is None else 1]
        }
        self._work = self._layers()

    def _layers(self) -> Generator[None, None, Any]:
        while self._k < len(self._transitions.steps):
            yield from self._spread()
        return self._layer[()][-1] if self._layer else None

    def _spread(self, kept: int = 0) -> Generator[None, None, None]:
        k, new = self._k, dict[Vector, Row]()
        for state, value in self._layer.items():
            self.steps += 1
            for x, after in self._transitions.successors(k, state):
                old = new.get(key := self._transitions.sorted(k, after))
                if self._weighings:
                    new[key] = _weighed(self._weighings[k], x, value, old)
                else:
                    new[key] = [old[0] + value[0]] if old else value
                each = _BYTES_PER_STATE + _BYTES_PER_ENTRY * (len(key) + len(value))
                self.held = (kept + len(self._layer) + len(new)) * each
                if self.held > self._memory:
                    raise MemoryError
                yield
        self._k, self._layer = k + 1, new

    def advance(self, seconds: float, memory: int) -> None:
        deadline, self._memory = time.perf_counter() + seconds, memory
        try:
            next(self._work)
            while time.perf_counter() < deadline:
                next(self._work)
        except StopIteration as end:
            self.finished, self.result = True, end.value

    def saved(self) -> Any:
        return [self.steps, self._k, list(self._layer.items())]

    def restore(self, state: Any) -> None:
        self.steps, self._k, items = state
        self._layer = {tuple(key): value for key, value in items}


def sweep(plan: Plan, weighings: Sequence[Weighing] = (), bits: int = 0) -> Solo:
    """Return the work of a sweep. It gives ``None`` if there is no point."""

    def identity() -> Any:
        # A saved layer is in the packing of whichever side made it.
        return ["sweep", int(kernel.kernel_available()), *plan[2:], weighings]

    task = partial(kernel.dynamic.sweep_task, *plan[2:], weighings, bits)
    return Compiled(WHAT, "states", [task], lambda: _Sweep(plan, weighings), identity)


class _Paths(_Sweep):
    """The twin of the kernel's kept layers, in which each state knows its number of completions."""

    def __init__(self, plan: Plan, shifts: Row) -> None:
        super().__init__(plan, ())
        self._shifts, self._completions = shifts, list[dict[Vector, int]]()

    def _layers(self) -> Generator[None, None, Any]:
        kept = [self._layer]
        for _ in self._transitions.steps:
            yield from self._spread(2 * sum(map(len, kept)))
            kept.append(self._layer)
        self._completions = [{} for _ in kept[1:]] + [dict.fromkeys(self._layer, 1)]
        for k in reversed(range(len(kept) - 1)):
            for state in kept[k]:
                self._ways(k, state)
                yield
        return self._completions[0][()]

    def _ways(self, k: int, state: Vector) -> int:
        """
        Return a state's completions.

        The sweep always gave the next variable the least value of a class. A path may give it
        another, and then comes to states that are not there yet.
        """
        pending, moves = [(k, state)], self._transitions
        while pending:
            level, own = pending[-1]
            if own in self._completions[level]:
                pending.pop()
                continue
            below = [moves.sorted(level, after) for _, after in moves.successors(level, own)]
            known = self._completions[level + 1]
            pending += (missing := [(level + 1, key) for key in below if key not in known])
            if not missing:
                self._completions[level][own] = sum(known[key] for key in below)
        return self._completions[k][state]

    def _choices(self, k: int, state: Row) -> Iterator[tuple[int, Row, int]]:
        for x, after in self._transitions.successors(k, state):
            yield x, after, self._ways(k + 1, self._transitions.sorted(k, after))

    def point(self, rank: int) -> Vector:
        state: Row = ()
        point = list(self._shifts)
        for k, step in enumerate(self._transitions.steps):
            for x, after, ways in self._choices(k, state):
                if rank < ways:
                    point[step.variable], state = point[step.variable] + x, after
                    break
                rank -= ways
        return tuple(point)

    def rank(self, point: Row) -> int:
        state: Row = ()
        rank = 0
        for k, step in enumerate(self._transitions.steps):
            for x, after, ways in self._choices(k, state):
                if x == point[step.variable] - self._shifts[step.variable]:
                    state = after
                    break
                rank += ways
        return rank


class Paths:
    """The lattice points, numbered lexicographically in the order of a plan's variables."""

    def __init__(self, plan: Plan, shifts: Row) -> None:
        self._plan, self._shifts = plan, shifts
        self._task: Any = None
        self._twin: _Paths | None = None
        fits = max(map(abs, shifts), default=0) + max(plan.sizes, default=0) < kernel.WORD_LIMIT
        self.work = Compiled(WHAT, "states", [self._compiled] * fits, self._in_python)

    def _compiled(self) -> Any:
        self._task = kernel.dynamic.paths_task(*self._plan[2:5], self._shifts)
        return self._task

    def _in_python(self) -> Any:
        self._task, self._twin = None, _Paths(self._plan, self._shifts)
        return self._twin

    @property
    def total(self) -> int:
        """How many points there are, once the work is done."""
        return self.work.result or 0

    def points(self, ranks: Row, run: int = 1, as_bytes: bool = False) -> Any:
        """Return the point at each rank, and ``run`` - 1 more after it."""
        if self._twin is None:
            return self._looked_up(kernel.dynamic.points_at, ranks, run, as_bytes)
        return [self._twin.point(rank + more) for rank in ranks for more in range(run)]

    def rank(self, point: Row) -> int:
        """Return the rank of a lattice point."""
        return int(
            self._twin.rank(point) if self._twin else self._looked_up(kernel.dynamic.rank_of, point)
        )

    def _looked_up(self, function: Any, *arguments: Any) -> Any:
        try:
            return function(self._task, *arguments)
        except MemoryError:
            raise over_budget(WHAT, self.work.memory) from None
