"""Runs jobs: in this thread, on threads of our own, or on the user's executor."""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from types import TracebackType
from typing import Any

from polycount import kernel
from polycount.errors import InputError
from polycount.exact.numbers import brief, integer
from polycount.runs.checkpoint import Checkpoint
from polycount.runs.compiled import over_budget
from polycount.runs.crew import LONGEST_TASK, Crew
from polycount.runs.jobs import MOST_ITEMS, Item, Job, Outcome, Run, SoloRun, State
from polycount.runs.progress import Bar, someone_is_watching
from polycount.runs.work import Guess, Solo, Wait, Work

logger = logging.getLogger("polycount")

MEMORY = 2 << 30  # Bytes that the routes may hold, unless the machine has under twice that.
_LARGE_STATE = 16 << 20

# All in seconds.
SAVE_INTERVAL = 2.0
PATIENCE = 1.0  # Before a progress bar, or the warning about the slow path.
_ALONE = 0.008  # Before threads pay for starting.
_SHORTEST_SENT, _LONGEST_SENT = 0.02, 0.4  # For tasks on the user's executor.


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _run_task(job: Job, items: Sequence[Item], budget: float) -> Outcome:
    return job.run(items, budget)


def default_memory() -> int:
    """Return the bytes that routes may hold unless the user says otherwise."""
    try:
        return min(MEMORY, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2)
    except (AttributeError, ValueError, OSError):
        return MEMORY


def _positive(value: Any, name: str) -> int:
    number = integer(value, name)
    if number < 1:
        raise InputError(f"{name} must be at least 1, not {brief(value)}")
    return number


class Control:
    """The options of one long computation, and its runs. Use it in a ``with`` block."""

    # Most calls end before any of these changes, so they cost nothing to set up.
    checkpoint: Checkpoint | None = None
    _workers: int | None = None
    _client: Any = None
    _executor: Any = None
    _memory: int | None = None
    _bar: Bar | None = None
    _threads: ThreadPoolExecutor | None = None
    _save_cost = 0.0

    def __init__(
        self,
        workers: Any = None,
        executor: Any = None,
        progress: bool | None = False,
        checkpoint: str | os.PathLike[str] | None = None,
        memory: Any = None,
        problem: Callable[[int], Any] = int,
    ) -> None:
        if workers is not None:
            self._workers = _positive(workers, "workers")
        if memory is not None:
            self._memory = _positive(memory, "memory (in bytes)")
        if executor is not None:
            self._use(executor)
        if checkpoint is not None:
            if not isinstance(checkpoint, (str, os.PathLike)):
                raise InputError(f"checkpoint must be a path, not {brief(checkpoint)}")
            self.checkpoint = Checkpoint(checkpoint, problem)
        self._progress = progress
        self._runs: dict[str, Run | SoloRun] = {}
        self._solos: list[Solo] = []
        self.started = self._saved = time.perf_counter()

    def _use(self, executor: Any) -> None:
        if isinstance(executor, type):
            raise InputError(f"executor must be an instance, such as {executor.__name__}()")
        self._client = executor if hasattr(executor, "get_executor") else None
        # Dask would otherwise take two tasks with equal arguments for one.
        self._executor = self._client.get_executor(pure=False) if self._client else executor
        if not hasattr(self._executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor or a Dask Client")

    def __enter__(self) -> Control:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if self._threads:
            self._threads.shutdown(wait=False, cancel_futures=True)
        if self._bar:
            self._bar.close()
        if self.checkpoint and kind is None:
            self.checkpoint.remove()
        elif self.checkpoint:
            self._save()

    @property
    def remote(self) -> bool:
        """Whether tasks go to the user's executor."""
        return self._executor is not None

    def start(self, job: Job | Solo) -> Run | SoloRun:
        """Return a run of the job, resumed from the checkpoint if that has one."""
        run = SoloRun(job) if isinstance(job, Solo) else Run(job, State({}, job.roots(), 0))
        if self.checkpoint and (identity := job.identity()) is not None:
            name = self.checkpoint.name(identity)
            if name in self._runs:
                return self._runs[name]
            if (saved := self.checkpoint.restore(name)) is not None:
                run.restore(saved)
                logger.info("resuming after %d %s", run.steps, job.unit)
            self._runs[name] = run
        if isinstance(job, Solo):
            self._solos.append(job)
        return run

    def release(self, run: Run | SoloRun) -> None:
        """Forget a run that is of no more use, with its memory and its saved state."""
        self._solos = [solo for solo in self._solos if solo is not run.job]
        for name in [name for name, other in self._runs.items() if other is run]:
            assert self.checkpoint
            del self._runs[name]
            self.checkpoint.keep(name, None)

    def finish(self, work: Work[Any]) -> Any:
        """Do work that has no rival and asks no question."""
        reply = None
        while True:
            try:
                request = work.send(reply)
            except StopIteration as end:
                return end.value
            reply = None
            if not isinstance(request, (Guess, Wait)):
                self.advance(run := self.start(request))
                reply = run.result

    def advance(self, run: Run | SoloRun, seconds: float = math.inf, shown: bool = True) -> None:
        """Work on a run for about so long, and at least a step; ``shown`` puts it on the bar."""
        began = time.perf_counter()
        deadline = began + seconds
        while not run.finished:
            young = run.seconds < _ALONE
            budget = min(_ALONE if young else LONGEST_TASK, deadline - began)
            if isinstance(run, SoloRun):
                self._memory = self._memory or default_memory()
                others = sum(solo.held for solo in self._solos if solo is not run.job)
                try:
                    run.job.advance(budget, max(self._memory - others, self._memory // 4))
                except MemoryError:
                    raise over_budget("the work", self._memory) from None
            elif self.remote:
                return self._send(run, deadline, shown)
            elif not young and (width := self._width()) > 1:
                self._threads = self._threads or ThreadPoolExecutor(width - 1, "polycount")
                crew = Crew(run, width, deadline)
                return crew.work(self._threads, lambda: self.pulse(run if shown else None))
            else:
                items = run.state.pending[: -MOST_ITEMS - 1 : -1]
                run.record(items, run.job.run(items, budget))
            run.seconds += time.perf_counter() - began
            self.pulse(run if shown else None)
            if (began := time.perf_counter()) >= deadline:
                break
        return None

    def pulse(self, run: Run | SoloRun | None = None) -> None:
        """Save, show progress and warn, if it is time to."""
        now = time.perf_counter()
        if self.checkpoint and now - self._saved >= SAVE_INTERVAL + 10 * self._save_cost:
            self._save()
        if now - self.started < PATIENCE:
            return
        kernel.warn_of_slow_path()
        if self._progress is None:
            self._progress = someone_is_watching()
        if self._progress and run and not run.finished:
            self._bar = self._bar or Bar()
            self._bar.show(run)

    def _save(self) -> None:
        assert self.checkpoint
        began = time.perf_counter()
        for name, run in self._runs.items():
            # A large layer that has had little of the time would cost more to save than to lose.
            large = isinstance(run, SoloRun) and run.job.held > _LARGE_STATE
            if not large or 8 * run.seconds > began - self.started:
                self.checkpoint.keep(name, run.saved())
        self.checkpoint.save()
        self._saved = time.perf_counter()
        self._save_cost = self._saved - began

    def _width(self) -> int:
        """Return how many tasks to keep in flight."""
        if self._workers:
            return self._workers
        if self._client:  # Asked each time, as a cluster may grow; spare tasks hide the latency.
            return 2 * max(1, sum(self._client.nthreads().values()))
        if self.remote:
            return int(getattr(self._executor, "_max_workers", 0)) or _cores()
        return _cores() if kernel.kernel_available() else 1

    def _send(self, run: Run, deadline: float, shown: bool) -> None:
        """Keep the user's executor supplied with tasks."""
        flying: dict[Future[Outcome], list[Item]] = {}
        last = measured = time.perf_counter()
        width, handed_out = self._width(), False
        try:
            while True:
                if last - measured > 5:
                    width, measured = self._width(), last
                if last < deadline or not handed_out:
                    taken = {id(item) for items in flying.values() for item in items}
                    free = [item for item in reversed(run.state.pending) if id(item) not in taken]
                    hands = min(width - len(flying), len(free))
                    # Other workers may idle until a task ends, so it is a small part of the run.
                    budget = min(run.seconds / 8, _LONGEST_SENT, deadline - last)
                    if budget < _SHORTEST_SENT or len(free) < width - len(flying):
                        budget = _SHORTEST_SENT
                    # Busy workers come back soon, and must find something left.
                    shares = min(width, len(free))
                    for hand in range(hands):
                        items = free[hand : MOST_ITEMS * shares : shares]
                        flying[self._executor.submit(_run_task, run.job, items, budget)] = items
                    handed_out = True
                if not flying:
                    return
                for future in wait(flying, 0.2, FIRST_COMPLETED).done:
                    run.record(flying.pop(future), future.result())
                now = time.perf_counter()
                run.seconds, last = run.seconds + now - last, now
                self.pulse(run if shown else None)
        finally:
            for future in flying:
                future.cancel()
