"""
The race between the ways to answer one question. It knows none of them by name.

The entrant that is likely to need the least time runs. The others get a share that falls with how
much slower they seem, but never below a floor, so a wrong guess costs a bounded factor. Guesses
give way to estimates from the work itself, which are trusted more, as soon as those are affordable.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from time import perf_counter
from typing import Any, NamedTuple

from gmpy2 import mpq

from polycount.errors import LimitError
from polycount.planning.questions import IN_TURN
from polycount.routes.method import ALONE, Ask, Method, Rivals
from polycount.runs.control import Control
from polycount.runs.jobs import Run, SoloRun
from polycount.runs.work import Guess, Wait, Work

logger = logging.getLogger("polycount")

_LEAST_SHARE, _TRIAL_SHARE, _MOST_SHARE = 1 / 64, 1 / 8, 1 / 3
_HOPELESS = 1e6  # An entrant that seems so many times slower gets a quarter of the least share.
_TRUST = 0.5, 1, 2  # The power by which a share falls, if none, one or both times are measured.
# In seconds: the shortest turn, and the work after which a tree's size is worth sampling.
_TURN, _ESTIMATES_PAY = 3e-4, 0.03
_SPRINT = 5e-3
# Past these bytes an entrant rests, while it is far behind one whose end is in sight.
_LOSERS_MEMORY = 32 << 20
_LAST = Wait(math.inf)
_NEVER = 1e200


class NoRoute(Exception):
    """Nothing that may be used applies to a question."""


class Plan(NamedTuple):
    """What all races of one call share. ``resuming`` puts saved work before any other."""

    methods: tuple[Method, ...]
    forced: str | None
    control: Control
    resuming: bool = False


class Entrant:
    """One piece of work in a race, with the request that it is waiting on."""

    task: Run | SoloRun | Race | None = None
    guess: Guess | None = None
    wait: Wait | None = None
    finished = alone = resumed = False
    answer: Any = None
    spent = 0.0
    _guessed = _guessed_at = _last_question = 0.0
    _later = 0

    def __init__(self, name: str, work: Work[Any], plan: Plan) -> None:
        self.name, self._work, self._plan = name, work, plan
        self.helpers: dict[str, None] = {}  # The routes that answered its questions.
        self.runs: list[Run | SoloRun] = []

    def seconds_left(self) -> float:
        """Return the likely time to the end. A guess that is outlived loses its credit."""
        task, since = self.task, self.spent - self._guessed_at
        if task is None and self.guess and self.guess.done():
            return self.set_up()
        if isinstance(task, Race):
            own = task.seconds_left()
            own += self._later * max(task.spent + own, self._last_question)
            # The answer may show that the guess for all the work was too high.
            return max(own, min(self._guessed - since, (own + task.spent) / _LEAST_SHARE))
        if task and task.seconds > _TURN and (left := task.seconds_left()) is not None:
            return left if self.measured else max(left, task.seconds)
        doubt = math.log2(2 + since / (self._guessed + _TURN))
        return max(self._guessed - since, since * doubt) + self.set_up()

    @property
    def measured(self) -> bool:
        """Whether its time is estimated from a sample of all of its work, and that still holds."""
        return isinstance(self.task, Run) and self.task.within_estimate()

    @property
    def untried(self) -> bool:
        """Whether it is set up for work that a first turn will tell the size of."""
        return isinstance(self.task, SoloRun) and self.task.seconds < 2 * _TURN

    @property
    def held(self) -> int:
        """The bytes that its work holds."""
        if isinstance(self.task, Race):
            return sum(entrant.held for entrant in self.task.entrants)
        return self.task.job.held if isinstance(self.task, SoloRun) else 0

    def is_free(self) -> bool:
        """Return whether a rival has done all that it announced."""
        guess, wait = self.guess, self.wait
        if self.task or not (guess or wait):
            return False
        return (not wait or wait.done()) and (not guess or guess.done())

    def set_up(self) -> float:
        """Return the time of the next step, if that cannot be paused."""
        if self.wait:
            return self.wait.seconds()
        return self.task.set_up if type(self.task) is Race else 0.0

    def step(self, reply: Any = None, error: Exception | None = None) -> None:
        """Let the work go on to its next request."""
        plan, self.task, self.wait = self._plan, None, None
        try:
            request = self._work.throw(error) if error else self._work.send(reply)
        except StopIteration as end:
            self.finished, self.answer = True, end.value
            return
        kind = type(request)
        if kind is Guess:
            self.guess, self._guessed, self._guessed_at = request, request.seconds(), self.spent
        elif kind is Wait:
            self.wait = request
        elif kind is Ask:
            self._later = request.later
            self.task = Race(request, plan._replace(forced=None) if request.free else plan)
        elif request is ALONE:
            self.alone = True
        else:
            self.task = run = plan.control.start(request)
            self.runs.append(run)
            self.resumed |= run.steps > 0
            if plan.resuming and not self.resumed:
                self.wait = _LAST

    def advance(self, seconds: float, shown: bool, watched: bool = False) -> None:
        """Work for about so long, or until there is news. ``watched`` asks for estimates."""
        began, guess, self.wait = perf_counter(), self.guess, None
        try:
            if self.task is None:
                self.step()
            while self.task and not self.wait:
                task = self.task
                try:
                    self._work_on(task, began + seconds - perf_counter(), shown, watched)
                except Exception as error:
                    self._leave(task)
                    self.step(error=error)
                    continue
                if not task.finished:
                    break
                self._leave(task)
                self.step(task.result)
                if perf_counter() >= began + seconds:
                    break
        finally:
            self.spent += perf_counter() - began
            if self.guess is not guess:  # The work that led to a guess does not count against it.
                self._guessed_at = self.spent

    def _work_on(
        self, task: Run | SoloRun | Race, seconds: float, shown: bool, watched: bool
    ) -> None:
        if isinstance(task, Race):
            return task.advance(seconds, shown, watched)
        self._plan.control.advance(task, seconds, shown)
        if watched and task.seconds > min(_ESTIMATES_PAY, 5 * _TURN + 3 * self._guessed):
            task.refine()
        return None

    def _leave(self, task: Run | SoloRun | Race) -> None:
        if isinstance(task, Race):
            self._last_question = task.spent
            self.helpers.update(task.winners)
        elif isinstance(task, SoloRun):
            self.runs.remove(task)
            self._plan.control.release(task)

    def close(self) -> None:
        """Give up what the work holds."""
        if isinstance(self.task, Race):
            self.task.close()
        for run in self.runs:
            self._plan.control.release(run)
        self._work.close()


def entrants_for(ask: Ask, plan: Plan) -> Iterator[Entrant]:
    """Yield an entrant for each method that may answer, at its start."""
    for method in plan.methods:
        start = getattr(method, ask.question, None)
        if start is None or method.name == ask.without:
            continue
        if plan.forced is None or method.name == plan.forced or method.always:
            yield Entrant(method.name, start(ask.shape, *ask.arguments), plan)
        elif not method.is_route:
            yield Entrant(method.name, _at_last(start(ask.shape, *ask.arguments)), plan)


def _at_last(work: Work[Any]) -> Work[Any]:
    yield _LAST
    return (yield from work)


def _passed_on() -> Work[Any]:
    return (yield Wait(0))


class Race:
    """The work on one question. Its entrants are called up as long as none is about to finish."""

    finished = _started = False
    result: Any = None
    spent = 0.0
    set_up = 0.0  # The time of the step that it stopped before, for lack of time.
    _limit: LimitError | None = None

    def __init__(self, ask: Ask, plan: Plan) -> None:
        self._ask, self._plan = ask, plan
        self._waiting = entrants_for(ask, plan)
        self._rivals: list[Entrant] = []  # Those that are called up first, from the end.
        self.entrants: list[Entrant] = []
        self.winners: dict[str, None] = {}
        self._name = None
        if (file := plan.control.checkpoint) and ask.question in ("count", "sum"):
            weight = sorted(
                (e, c.numerator, c.denominator) for w in ask.arguments for e, c in w.items()
            )
            self._name = file.name([ask.question, ask.shape.identity(), weight])
            if known := file.restore(self._name):
                self.finished, self.result = True, known[0] if known[1] == 1 else mpq(*known)

    def join(self, other: Race) -> None:
        """Take in another race for the same answer, as one entrant."""
        entrant = Entrant("saved work", _passed_on(), self._plan)
        entrant.step()
        entrant.task = other
        self.entrants.append(entrant)

    def seconds_left(self) -> float:
        """Return the likely time that the favourite still needs."""
        if self._rivals or self.finished or not self._started:
            return 0.0
        return min((entrant.seconds_left() for entrant in self.entrants), default=0.0)

    def advance(self, seconds: float, shown: bool = True, watched: bool = False) -> None:
        """Work for about so long, and take at least one turn."""
        began, is_due, self.set_up = perf_counter(), self.set_up > 0, 0.0
        in_turn = self._ask.question in IN_TURN
        while not self.finished:
            if self._rivals or not self._started:
                self._call_up(shown, in_turn)
                continue
            if not self.entrants:
                raise self._limit or NoRoute()
            left = began + seconds - perf_counter()
            if alone := len(self.entrants) == 1 or in_turn:
                entrant, turn, favourite = min(self.entrants, key=_rank_in_turn), left, True
            else:
                entrant, turn, favourite = self._choose()
            # A race within a race lets the outer one decide when a long step is due.
            if not is_due and max(left, _SPRINT / 5) < (step := entrant.set_up()) < _NEVER:
                self.set_up = step
                break
            is_due = False
            self._turn(entrant, min(turn, left), shown and favourite, watched or not alone)
            if perf_counter() >= began + seconds:
                break
        self.spent += perf_counter() - began

    def _call_up(self, shown: bool, in_turn: bool) -> None:
        """Start entrants one by one. One that is about to finish may do so before the next."""
        while not self.finished:
            entrant = self._rivals.pop() if self._rivals else next(self._waiting, None)
            if entrant is None:
                break
            self.entrants.append(entrant)
            self._turn(entrant, None, shown)
            start = entrant.spent
            while not (in_turn or self.finished) and entrant.spent < start + _TURN:
                if entrant not in self.entrants or entrant.seconds_left() > _TURN / 2:
                    break
                self._turn(entrant, _TURN, shown)
            if entrant.alone:
                self._waiting = iter(())
        self._started = True

    def _choose(self) -> tuple[Entrant, float, bool]:
        """Return the entrant that is furthest behind its share, and the length of its turn."""
        for entrant in self.entrants:
            if entrant.is_free():
                return entrant, _TURN, False
        times = [entrant.seconds_left() + 1e-6 for entrant in self.entrants]
        least = min(times)
        favourite = self.entrants[times.index(least)]
        trusted, hopeless = favourite.measured, _HOPELESS * (least + favourite.spent)
        in_sight = trusted and least < favourite.spent / _LEAST_SHARE
        when, rival = math.inf, favourite
        for entrant, time in zip(self.entrants, times):
            if entrant is favourite or time >= _NEVER:
                continue
            if in_sight and time > least / _LEAST_SHARE and entrant.held > _LOSERS_MEMORY:
                continue
            if time > hopeless:
                share = _LEAST_SHARE / 4
            else:
                share = (least / time) ** _TRUST[entrant.measured + trusted] / 2
                share = min(_MOST_SHARE, max(_LEAST_SHARE, share))
            if entrant.task and entrant.untried:
                share = max(share, _TRIAL_SHARE)
            if (due := (entrant.spent + entrant.set_up() + _TURN / 2) / share) < when:
                when, rival = due, entrant
        # A pause has its price, so a clear favourite that should be done soon may try to be.
        if least < _SPRINT and sorted(times)[1] > 2 * least and favourite.guess:
            when = max(when, min(_SPRINT, 2 * favourite.guess.seconds()))
        if when <= favourite.spent:
            return rival, max(_TURN, rival.spent / 2), False
        turn = min(when - favourite.spent, max(favourite.spent, 2 * least))
        return favourite, max(_TURN, turn), True

    def _turn(
        self, entrant: Entrant, seconds: float | None, shown: bool, watched: bool = False
    ) -> None:
        try:
            entrant.step() if seconds is None else entrant.advance(seconds, shown, watched)
        except NoRoute:
            return self._drop(entrant)
        except LimitError as error:
            logger.debug("%s drops out: %s", entrant.name, error)
            self._limit = self._limit or error
            self._drop(entrant)
            if entrant.name == self._plan.forced and entrant.name not in (
                e.name for e in (*self.entrants, *self._rivals)
            ):
                raise
            return None
        if entrant.alone and len(self.entrants) > 1:
            for rival in [rival for rival in self.entrants if rival is not entrant]:
                self._drop(rival)
        if not entrant.finished:
            return None
        if entrant.answer is NotImplemented:
            return self._drop(entrant)
        if type(entrant.answer) is not Rivals:
            return self._finish(entrant)
        self.entrants.remove(entrant)
        for work in reversed(entrant.answer):
            self._rivals.append(rival := Entrant(entrant.name, work, self._plan))
            rival.spent = rival._guessed_at = entrant.spent / len(entrant.answer)
        return None

    def _drop(self, entrant: Entrant) -> None:
        self.entrants.remove(entrant)
        entrant.close()

    def _finish(self, winner: Entrant) -> None:
        self.finished, self.result = True, winner.answer
        self.winners = {winner.name: None, **winner.helpers}
        if (file := self._plan.control.checkpoint) and self._name:
            file.keep(self._name, [self.result.numerator, self.result.denominator])
        else:  # Its finished jobs stay in the checkpoint, in place of the answer.
            self.entrants.remove(winner)
        self.close()

    def close(self) -> None:
        """Stop all work."""
        while self.entrants:
            self.entrants.pop().close()


def _rank_in_turn(entrant: Entrant) -> tuple[bool, float]:
    guess = entrant.guess
    return entrant.set_up() > _NEVER, guess.amount * guess.each if guess else 0
