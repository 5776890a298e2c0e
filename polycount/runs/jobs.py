"""Work that can be cut into tasks, paused, sent elsewhere and estimated."""

from __future__ import annotations

import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias

from polycount.runs.work import Solo

Item: TypeAlias = Any
"""A subtree of a job, as nested sequences of integers and ``None``."""
Key: TypeAlias = tuple[int, ...]
Tally: TypeAlias = dict[Key, list[int]]
"""Partial sums, which add entry by entry."""

MOST_ITEMS = 512  # In one task.
_SAMPLE_WIDTH = 12
_SAMPLING_TURN = 0.2  # Seconds.


class Outcome(NamedTuple):
    """What a task summed, the items that it left, and how many nodes it visited."""

    tally: Tally
    rest: list[Item]
    steps: int


class Job(Protocol):
    """A tree of work. Running items changes nothing, so a lost task can simply run again."""

    @property
    def unit(self) -> str:
        """What a step is called."""

    def identity(self) -> Any:
        """Return everything that the meaning of an item or a tally depends on."""

    def roots(self) -> list[Item]:
        """Return the items that make up the whole job."""

    def run(self, items: Sequence[Item], budget: float) -> Outcome:
        """Work on items for about ``budget`` seconds, and take at least one step."""


def add_tally(total: Tally, part: Tally) -> None:
    """Add ``part`` to ``total``, replacing its lists rather than changing them."""
    for key, values in part.items():
        old = total.get(key)
        total[key] = values if old is None else [a + b for a, b in zip(old, values)]


class State(NamedTuple):
    """How far a job has come. It is replaced whole, so an interrupt never finds it half changed."""

    tally: Tally
    pending: list[Item]
    steps: int


@dataclass
class Run:
    """A job under way. ``pending`` includes the items that tasks are working on."""

    job: Job
    state: State
    seconds: float = 0.0
    timed_steps: int = 0
    _estimates: list[float] = field(default_factory=list)
    _next_estimate: float = 0.0
    _sampling: Iterator[None] | None = None
    _sampling_seconds: float = 0.0

    @property
    def finished(self) -> bool:
        """Whether nothing is left."""
        return not self.state.pending

    @property
    def result(self) -> Tally:
        """The sums so far."""
        return self.state.tally

    @property
    def steps(self) -> int:
        """How many steps were taken."""
        return self.state.steps

    def record(self, items: Sequence[Item], outcome: Outcome) -> None:
        """Replace a task's items by its outcome."""
        tally, done = dict(self.state.tally), set(map(id, items))
        add_tally(tally, outcome.tally)
        # Tasks take items from the end: deepest first keeps the list short.
        pending = [item for item in self.state.pending if id(item) not in done] + outcome.rest[::-1]
        self.state = State(tally, pending, self.state.steps + outcome.steps)
        self.timed_steps += outcome.steps

    def _sample(self) -> Iterator[None]:
        """Estimate the size of the tree once more, from a random sample of each level."""
        generator = random.Random(len(self._estimates))
        level, weight, total = self.job.roots(), 1.0, 0.0
        while level and weight < 1e200:
            if len(level) > _SAMPLE_WIDTH:
                weight *= len(level) / _SAMPLE_WIDTH
                level = generator.sample(level, _SAMPLE_WIDTH)
            below = []
            for item in level:
                outcome = self.job.run([item], 0.0)
                total += weight * outcome.steps
                below += outcome.rest
                yield
            level = below
        self._estimates.append(total)

    def refine(self) -> None:
        """Go on estimating. A deep tree is dear to sample, so that never outweighs the work."""
        if self.seconds < self._next_estimate or self.finished:
            return
        began, self._sampling = time.perf_counter(), self._sampling or self._sample()
        allowed = self.seconds / (8 if self._estimates else 2) - self._sampling_seconds
        if allowed <= 0:
            return
        deadline = began + min(allowed, _SAMPLING_TURN)
        paused = any(time.perf_counter() > deadline for _ in self._sampling)
        self._sampling_seconds += time.perf_counter() - began
        if not paused:
            self._sampling = None
            self._next_estimate = 1.5 * self.seconds + 20 * self._sampling_seconds

    def within_estimate(self) -> bool:
        """Return whether the tree was estimated, and has not turned out larger."""
        return self.state.steps * len(self._estimates) < sum(self._estimates)

    def total_steps(self) -> float | None:
        """Return the estimated size of the tree; a run that outlives it is given some more."""
        if not self._estimates:
            return None
        return max(sum(self._estimates) / len(self._estimates), 1.05 * self.state.steps)

    def seconds_left(self) -> float | None:
        """Return the estimated time for the rest, at the pace so far; ``None`` if not estimated."""
        total = self.total_steps()
        return total and (total - self.steps) * self.seconds / max(self.timed_steps, 1)

    def saved(self) -> Any:
        """Return the state as nested sequences of integers."""
        tally, pending, steps = self.state
        return [list(tally.items()), pending, steps]

    def restore(self, saved: Any) -> None:
        """Go on from a saved state."""
        tally, pending, steps = saved
        self.state = State({tuple(key): values for key, values in tally}, pending, steps)


@dataclass
class SoloRun:
    """A ``Solo`` under way, with the same face as a ``Run``."""

    job: Solo
    seconds: float = 0.0
    _first_step: int = 0

    @property
    def finished(self) -> bool:
        """Whether nothing is left."""
        return self.job.finished

    @property
    def result(self) -> Any:
        """What the work came to."""
        return self.job.result

    @property
    def steps(self) -> int:
        """How many steps were taken."""
        return self.job.steps

    def refine(self) -> None:
        """Do nothing: a ``Solo`` keeps its own estimate."""

    def total_steps(self) -> float | None:
        """Return the estimated number of steps, if there is one."""
        total = self.job.total_steps()
        return total and max(total, 1.05 * self.steps)

    def seconds_left(self) -> float | None:
        """Return the estimated time for the rest, at the pace so far."""
        total, timed = self.total_steps(), self.steps - self._first_step
        return (total - self.steps) * self.seconds / timed if total and timed else None

    def saved(self) -> Any:
        """Return the state as nested sequences of integers."""
        return self.job.saved()

    def restore(self, saved: Any) -> None:
        """Go on from a saved state."""
        self.job.restore(saved)
        self._first_step = self.steps
