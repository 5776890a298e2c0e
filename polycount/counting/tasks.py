"""Runs jobs: in this thread, on threads of our own, or on the user's executor."""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from types import TracebackType
from typing import Any

from polycount import kernel
from polycount.counting.checkpoint import Checkpoint
from polycount.counting.crew import LONGEST_TASK, Crew
from polycount.counting.jobs import MOST_ITEMS, Item, Job, Outcome, Run, State, Tally
from polycount.counting.progress import Bar, someone_is_watching
from polycount.errors import InputError
from polycount.exact.numbers import brief, integer

logger = logging.getLogger("polycount")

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


class Control:
    """The options of one long computation, and its runs. Use it in a ``with`` block."""

    def __init__(
        self,
        workers: Any = None,
        executor: Any = None,
        progress: bool | None = False,
        checkpoint: str | os.PathLike[str] | None = None,
        problem: Any = None,
    ) -> None:
        self._workers = None if workers is None else integer(workers, "workers")
        if self._workers is not None and self._workers < 1:
            raise InputError(f"workers must be at least 1, not {brief(workers)}")
        if isinstance(executor, type):
            raise InputError(f"executor must be an instance, such as {executor.__name__}()")
        self._client = executor if hasattr(executor, "get_executor") else None
        # Dask would otherwise take two tasks with equal arguments for one.
        self._executor = self._client.get_executor(pure=False) if self._client else executor
        if executor is not None and not hasattr(self._executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor or a Dask Client")
        if not isinstance(checkpoint, (str, os.PathLike, type(None))):
            raise InputError(f"checkpoint must be a path, not {brief(checkpoint)}")
        self._checkpoint = None if checkpoint is None else Checkpoint(checkpoint, problem)
        self._progress = progress
        self._bar: Bar | None = None
        self._threads: ThreadPoolExecutor | None = None
        self._runs: dict[str, Run] = {}
        self._started = self._saved = time.perf_counter()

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
        if self._checkpoint and kind is None:
            self._checkpoint.remove()
        elif self._runs:
            self._save()

    @property
    def remote(self) -> bool:
        """Whether tasks go to the user's executor."""
        return self._executor is not None

    def start(self, job: Job) -> Run:
        """Return a run of the job, resumed from the checkpoint if that has one."""
        if not self._checkpoint:
            return Run(job, State({}, job.roots(), 0))
        name = self._checkpoint.name(job)
        if name not in self._runs:
            saved = self._checkpoint.restore(name)
            if saved:
                logger.info("resuming after %d %s", saved.steps, job.unit)
            self._runs[name] = Run(job, saved or State({}, job.roots(), 0))
        return self._runs[name]

    def complete(self, job: Job) -> Tally:
        """Run a job to its end."""
        run = self.start(job)
        self.advance(run)
        return run.state.tally

    def advance(self, run: Run, seconds: float = math.inf, shown: bool = True) -> None:
        """Work on a run for about so long; ``shown`` puts it on the progress bar."""
        deadline = time.perf_counter() + seconds
        while not run.finished and (began := time.perf_counter()) < deadline:
            young = run.seconds < _ALONE
            if self.remote:
                return self._send(run, deadline, shown)
            if not young and (width := self._width()) > 1:
                self._threads = self._threads or ThreadPoolExecutor(width - 1, "polycount")
                crew = Crew(run, width, deadline)
                return crew.work(self._threads, lambda: self.pulse(run if shown else None))
            items = run.state.pending[: -MOST_ITEMS - 1 : -1]
            budget = min(_ALONE if young else LONGEST_TASK, deadline - began)
            run.record(items, run.job.run(items, budget))
            run.seconds += time.perf_counter() - began
            self.pulse(run if shown else None)
        return None

    def pulse(self, run: Run | None = None) -> None:
        """Save, show progress and warn, if it is time to."""
        now = time.perf_counter()
        if self._checkpoint and now - self._saved >= SAVE_INTERVAL:
            self._save()
        if now - self._started < PATIENCE:
            return
        kernel.warn_of_slow_path()
        if self._progress is None:
            self._progress = someone_is_watching()
        if self._progress and run and not run.finished:
            self._bar = self._bar or Bar()
            self._bar.show(run)

    def _save(self) -> None:
        assert self._checkpoint
        self._checkpoint.save({name: run.state for name, run in self._runs.items()})
        self._saved = time.perf_counter()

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
