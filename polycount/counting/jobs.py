"""Work that can be cut into tasks, paused, sent elsewhere and estimated."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias

Item: TypeAlias = Any
"""A subtree of a job, as nested sequences of integers and ``None``."""
Key: TypeAlias = tuple[int, int]
Tally: TypeAlias = dict[Key, list[int]]
"""Partial sums, which add entry by entry."""

MOST_ITEMS = 512  # In one task.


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

    @property
    def finished(self) -> bool:
        """Whether nothing is left."""
        return not self.state.pending

    def record(self, items: Sequence[Item], outcome: Outcome) -> None:
        """Replace a task's items by its outcome."""
        tally, done = dict(self.state.tally), set(map(id, items))
        add_tally(tally, outcome.tally)
        # Tasks take items from the end: deepest first keeps the list short.
        pending = [item for item in self.state.pending if id(item) not in done] + outcome.rest[::-1]
        self.state = State(tally, pending, self.state.steps + outcome.steps)
        self.timed_steps += outcome.steps

    def estimate(self, width: int = 12) -> float:
        """Estimate the size of the tree once more, from a random sample of each level."""
        generator = random.Random(len(self._estimates))
        level, weight, total = self.job.roots(), 1.0, 0.0
        while level and weight < 1e200:
            if len(level) > width:
                weight *= len(level) / width
                level = generator.sample(level, width)
            outcomes = [self.job.run([item], 0.0) for item in level]
            total += weight * sum(outcome.steps for outcome in outcomes)
            level = [item for outcome in outcomes for item in outcome.rest]
        self._estimates.append(total)
        return total

    def total_steps(self) -> float:
        """Return the estimated size of the tree; a run that outlives it is given some more."""
        if not self._estimates:
            self.estimate()
        return max(sum(self._estimates) / len(self._estimates), 1.05 * self.state.steps)

    def total_seconds(self) -> float:
        """Return the estimated time for the whole tree, at the pace so far."""
        return self.total_steps() * self.seconds / max(self.timed_steps, 1)
