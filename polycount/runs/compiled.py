"""The kernel's tasks as work that can be paused, and the Python twins that take over from them."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any

from polycount import kernel
from polycount.errors import LimitError
from polycount.runs.work import Solo, Stepwise


def over_budget(what: str, memory: int) -> LimitError:
    """Return the error for work that needs more memory than it may have."""
    return LimitError(
        f"{what} would need over {memory} bytes of memory; raise the budget with memory= or "
        "--memory, or let the planner choose another route"
    )


class _Task(Solo):
    def __init__(self, task: Any) -> None:
        self._task, self._total = task, 0.0

    def advance(self, seconds: float, memory: int) -> None:
        report = kernel.geometry.advance_task(self._task, seconds, min(memory, 1 << 62))
        self.finished, self.steps, self._total, self.held, self.result = report

    def total_steps(self) -> float | None:
        return self._total or None

    def saved(self) -> Any:
        return kernel.geometry.save_task(self._task)

    def restore(self, state: Any) -> None:
        kernel.geometry.restore_task(self._task, state, 1 << 62)


class Compiled(Solo):
    """
    Work that goes on in the next wider numbers, and at last in Python, when its own overflow.

    ``tasks`` start it in the kernel, and ``twin`` in Python. With an ``identity`` it is saved in
    checkpoints, in a form that they all share. ``what`` names it in an error.
    """

    def __init__(
        self,
        what: str,
        unit: str,
        tasks: Sequence[Callable[[], Any]],
        twin: Callable[[], Solo | Generator[Any, None, Any]],
        identity: Callable[[], Any] | None = None,
    ) -> None:
        self._what, self.unit, self._twin, self._identity = what, unit, twin, identity
        self._tasks = list(tasks) if kernel.kernel_available() else []
        self._work: Solo | None = None
        self._saved: Any = None
        self.memory = 0  # The budget of its last turn.

    def _started(self) -> Solo:
        if self._work is None:
            work = _Task(self._tasks[0]()) if self._tasks else self._twin()
            self._work = work if isinstance(work, Solo) else Stepwise(work)
            if self._saved is not None:
                self._work.restore(self._saved)
        return self._work

    def advance(self, seconds: float, memory: int) -> None:
        self.memory = memory
        try:
            work = self._started()
            work.advance(seconds, memory)
        except OverflowError:
            if not self._tasks:
                raise
            self._tasks, self._work = self._tasks[1:], None
        except MemoryError:
            self._work, self.held = None, 0
            raise over_budget(self._what, memory) from None
        except BaseException:
            # An interrupt may leave a step half done. Start again from what can be saved.
            self._saved, self._work = self.saved() if self._identity else None, None
            raise
        else:
            self.finished, self.result = work.finished, work.result
            self.steps, self.held = work.steps, work.held

    def total_steps(self) -> float | None:
        return self._work.total_steps() if self._work else None

    def identity(self) -> Any:
        return self._identity and self._identity()

    def saved(self) -> Any:
        return self._work.saved() if self._work else self._saved

    def restore(self, state: Any) -> None:
        self._saved, self.steps = state, state[0]


def in_both_widths(start: Callable[..., Any], *arguments: Any) -> list[Callable[[], Any]]:
    """Return the tasks for a function of the kernel whose last argument asks for wide numbers."""
    return [partial(start, *arguments, wide) for wide in (False, True)]


class FirstOf(Solo):
    """
    Shares time between ways to one result, or tries them ``in_turn``.

    A way that ends with ``None`` has given up.
    """

    def __init__(self, ways: Sequence[Solo], in_turn: bool = False) -> None:
        self._in_turn = in_turn
        self._spent, self.unit = dict.fromkeys(ways, 0.0), ways[0].unit

    def advance(self, seconds: float, memory: int) -> None:
        way = next(iter(self._spent))
        if len(self._spent) > 1 and not self._in_turn:
            way = min(self._spent, key=self._spent.__getitem__)
            seconds = min(seconds, 2e-4 + self._spent[way] / 4)
        began = time.perf_counter()
        try:
            way.advance(seconds, memory // len(self._spent))
        except LimitError:
            if len(self._spent) == 1:
                raise
            del self._spent[way]
            return
        self._spent[way] += time.perf_counter() - began
        self.steps, self.held = way.steps, sum(other.held for other in self._spent)
        if way.finished and way.result is None:
            del self._spent[way]
            if not self._spent:  # The last way went for lack of memory.
                raise over_budget("the work", memory)
        elif way.finished:
            self.finished, self.result, self.held, self._spent = True, way.result, 0, {}
