"""The ways of counting, behind one interface: each works for a while, and guesses its cost."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from functools import cached_property

from polycount import kernel
from polycount.counting import dynamic, search
from polycount.counting.cone_job import ConeJob
from polycount.counting.cone_sum import UnluckyDraw
from polycount.counting.jobs import Run
from polycount.counting.presolve import Body
from polycount.counting.system import Constraints
from polycount.counting.tasks import Control
from polycount.exact import lattice
from polycount.exact.modular import Remainders, primes_for
from polycount.exact.numbers import primitive

_SECONDS_PER_STATE = 5e-7


class Route(ABC):
    """One way to count the lattice points of a polytope."""

    name: str

    def __init__(self, body: Body, control: Control) -> None:
        self.body, self.control = body, control

    @abstractmethod
    def advance(self, seconds: float, shown: bool) -> int | None:
        """Work for about so long, and return the count if it is known by then."""

    def least_cost(self) -> float:
        """Return a low guess, in seconds and quickly made, at the whole cost."""
        return 0.0

    @abstractmethod
    def likely_cost(self) -> float:
        """Return a better guess, from the work so far."""


class Cones(Route):
    """The sum over the cones of one chamber."""

    name = "cones"
    _draw = 0

    @cached_property
    def _run(self) -> Run:
        self._primes = primes_for(self.body.count_bound(), self._draw)
        job = ConeJob.of(self.body, self._primes, self._draw, by_rays=self.name == "rays")
        return self.control.start(job)

    def advance(self, seconds: float, shown: bool) -> int | None:
        try:
            self.control.advance(self._run, seconds, shown)
        except UnluckyDraw:
            self._draw += 1
            del self._run
        if not self._run.finished:
            return None
        remainders = Remainders(self._primes)
        residue = remainders.combine(self._run.state.tally[1, 0])
        return remainders.recover(residue, self.body.count_bound())

    def likely_cost(self) -> float:
        try:
            return self._run.total_seconds()
        except UnluckyDraw:  # The run will meet it too, and draw again.
            return 0.0


class Rays(Cones):
    """The same sum, with the rays split in place of the inequalities."""

    name = "rays"

    def promising(self) -> bool:
        """Return whether the rays at the known vertex have a far smaller determinant."""
        index = self.body.tableau.index
        if index < 10**6:
            return False
        columns = lattice.transpose(self.body.coordinates(), self.body.dimension + 1)[:-1]
        return lattice.determinant([primitive(column) for column in columns]) ** 3 < index**2


class Enumeration(Route):
    """A search in a reduced lattice basis."""

    name = "enumeration"

    @cached_property
    def _reduced(self) -> tuple[Body, float]:
        return search.reduced(self.body)

    @cached_property
    def _run(self) -> Run:
        return self.control.start(search.Search.of(self._reduced[0]))

    def advance(self, seconds: float, shown: bool) -> int | None:
        self.control.advance(self._run, seconds, shown)
        return self._run.state.tally[1, 0][0] if self._run.finished else None

    def least_cost(self) -> float:
        per_node = 1e-7 if kernel.kernel_available() else 5e-5
        return per_node * math.exp(min(self._reduced[1], 500))

    def likely_cost(self) -> float:
        return self._run.total_seconds()


class Dynamic(Route):
    """Dynamic programming on the user's own rows, which are sparse where a tableau's are not."""

    name = "dynamic"

    def __init__(self, body: Body, control: Control, constraints: Constraints) -> None:
        super().__init__(body, control)
        self._work = dynamic.count(constraints, body)
        self._states_left = 0

    def advance(self, seconds: float, shown: bool) -> int | None:
        deadline = time.perf_counter() + seconds
        try:
            while time.perf_counter() < deadline:
                known, self._states_left = self._states_left, next(self._work)
                self.control.pulse()
                if self.least_cost() > 8 * seconds and self._states_left > 2 * known:
                    break  # The planner should hear of this before the memory is spent.
        except StopIteration as end:
            return int(end.value)
        return None

    def least_cost(self) -> float:
        return self._states_left * _SECONDS_PER_STATE / 4

    def likely_cost(self) -> float:
        return self._states_left * _SECONDS_PER_STATE
