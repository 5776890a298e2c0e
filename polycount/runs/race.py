"""The race between ways to one result. It drives all work, and knows no route by name."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, NoReturn, cast

from polycount.errors import LimitError, TooLarge
from polycount.runs.control import Control, Running
from polycount.runs.jobs import Job, Solo, UnderWay
from polycount.runs.options import Options
from polycount.runs.run import Run
from polycount.runs.schedule import TUNING, Standing, Turn, next_turn
from polycount.runs.work import (
    Alone,
    Among,
    Answer,
    Ask,
    Attempt,
    Guess,
    Last,
    Lead,
    Method,
    NotApplicable,
    Progress,
    Question,
    Rivals,
    Role,
    Wait,
    Work,
    after,
    first_of,
    methods_for,
)

logger = logging.getLogger("polycount")


class Context(NamedTuple):
    """What the races of one call share. ``resuming`` puts saved work before any other."""

    control: Control
    methods: tuple[Method, ...]
    forced: str | None = None
    resuming: bool = False


def _unknown(request: NoReturn) -> NoReturn:
    raise TypeError(f"work yielded {request!r}, which is not a request")


class Entrant:
    """One piece of work in a race, with the request that it is waiting on."""

    task: Running | Race | None = None
    guess: Guess | None = None
    wait: Wait | Last | None = None
    finished = alone = leads = _resumed = False
    answer: object = None
    spent = guessed_at = _guessed = _last_race = 0.0
    asking: Ask | None = None
    _idle: Standing | None = None

    def __init__(self, name: str, work: Attempt[object], context: Context) -> None:
        self.name, self._work, self._context = name, work, context
        self.helpers: dict[str, None] = {}  # The methods that answered its questions.
        self._runs: list[Running] = []

    def seconds_left(self) -> float:
        """Return the likely time to the end. A guess that is outlived loses its credit."""
        task, since = self.task, self.spent - self.guessed_at
        if task is None and self.guess and self.guess.done():
            return self.set_up()
        if isinstance(task, Race) and self.asking:
            own = task.seconds_left()
            if self.asking.later:
                own += self.asking.later * max(task.spent + own, self._last_race)
            # The answer may show that the guess for all the work was too high.
            return max(own, min(self._guessed - since, (own + task.spent) / TUNING.least_share))
        if isinstance(task, UnderWay) and task.seconds > TUNING.turn:
            left = task.seconds_left()
            if left is not None:
                return left if task.is_measured() else max(left, task.doubt * task.seconds)
        if task is None and self.guess is None:
            return since + TUNING.unguessed * self.set_up()
        doubt = math.log2(2 + since / (self._guessed + TUNING.turn))
        return max(self._guessed - since, since * doubt) + self.set_up()

    def standing(self) -> Standing:
        """Return what the scheduler needs to know. That of idle work is kept, if no rival helps."""
        if self._idle:
            return self._idle
        task, left = self.task, self.seconds_left() + 1e-6
        if task is None:
            found = Standing(self.spent, left, self.set_up(), self._guessed)
            if all(own.done is bool for own in (self.guess, self.wait) if own):
                self._idle = found
            return found
        untried = isinstance(task, Solo) and task.seconds < 2 * TUNING.turn
        sampled = isinstance(task, Run) and task.total_steps() is not None
        measured = isinstance(task, Run) and task.is_measured()
        return Standing(
            self.spent, left, self.set_up(), self._guessed, measured, untried, task.held, sampled
        )

    def is_free(self) -> bool:
        """Return whether a rival has done all that it announced."""
        guess, wait = self.guess, self.wait
        if isinstance(self.task, Race):
            return self.task.finished
        if self._idle or self.task or not (guess or wait):
            return False
        return (not wait or wait.done()) and (not guess or guess.done())

    def set_up(self) -> float:
        """Return the time of the next step, if that cannot be paused."""
        if self.wait:
            return self.wait.seconds()
        return self.task.set_up if isinstance(self.task, Race) else 0.0

    def step(self, reply: object = None, error: Exception | None = None) -> None:
        """Let the work go on to its next request."""
        context = self._context
        self.task = self.wait = self._idle = None
        try:
            request = self._work.throw(error) if error else self._work.send(reply)
        except StopIteration as end:
            self.finished, self.answer = True, end.value
            return
        if isinstance(request, Guess):
            self.guess, self._guessed, self.guessed_at = request, request.seconds(), self.spent
        elif isinstance(request, (Wait, Last)):
            self.wait = request
        elif isinstance(request, (Job, Solo)):
            self.task = run = context.control.start(request)
            self._runs.append(run)
            self._resumed |= run.steps > 0
            if context.resuming and not self._resumed:
                self.wait = Last()
        elif isinstance(request, Ask):
            self.asking = request
            own = context._replace(forced=None) if request.free else context
            self.task = Race.to_answer(request.question, own, request.without)
        elif isinstance(request, Among):
            self.asking, self.task = None, Race.among(request, context)
        elif isinstance(request, Alone):
            self.alone = True
        elif isinstance(request, Lead):
            self.leads = True
        elif isinstance(request, Progress):
            context.control.report(request)
        else:
            _unknown(request)

    def advance(self, seconds: float, shown: bool, watched: bool = False) -> None:
        """Work for about so long, or until there is news. ``watched`` asks for estimates."""
        now = self._context.control.meter.now
        began, guess = now(), self.guess
        self.wait = self._idle = None
        try:
            if self.task is None:
                self.step()
            while (task := self.task) and not self.wait:
                try:
                    self._work_on(task, began + seconds - now(), shown, watched)
                except Exception as error:
                    self._leave(task)
                    self.step(error=error)
                    continue
                if not task.finished:
                    break
                self._leave(task)
                self.step(task.result)
                if now() >= began + seconds:
                    break
        finally:
            self.spent += now() - began
            if self.guess is not guess:  # The work that led to a guess does not count against it.
                self.guessed_at = self.spent

    def _work_on(self, task: Running | Race, seconds: float, shown: bool, watched: bool) -> None:
        if isinstance(task, Race):
            task.advance(seconds, shown, watched)
            return
        self._context.control.advance(task, seconds, shown)
        overdue = 5 * TUNING.turn + 3 * self._guessed
        if watched and task.seconds > min(TUNING.estimates_pay, overdue):
            task.refine()

    def _leave(self, task: Running | Race) -> None:
        self.task = None
        if isinstance(task, Race):
            self._last_race = task.spent
            self.helpers.update(task.winners)
            task.leave()
        elif isinstance(task, Solo):
            self._runs.remove(task)
            self._context.control.release(task)

    def close(self) -> None:
        """Give up what the work holds."""
        if isinstance(self.task, Race):
            self.task.leave()
        while self._runs:
            self._context.control.release(self._runs.pop())
        self.task = None
        self._work.close()


def entrants_for(question: Question[Any], context: Context, without: str = "") -> Iterator[Entrant]:
    """Yield an entrant for each method that may answer, at its start."""
    kind: type = type(question)
    for method in methods_for(kind, context.methods):
        if method.name == without or (method.takes and not method.takes(question)):
            continue
        start = method.starts[kind]
        if context.forced in (None, method.name) or method.role is Role.ALWAYS:
            yield Entrant(method.name, start(question), context)
        elif method.role is Role.REDUCTION:
            yield Entrant(method.name, after(Last(), start(question)), context)


class Race:
    """The work on one result. Its entrants are called up as long as none is about to finish."""

    finished = _started = False
    result: object = None
    spent = 0.0
    set_up = 0.0  # The time of the step that it stopped before, for lack of time.
    _reach = TUNING.reach  # It shrinks with each sprint that does not end the race.
    _users = 1
    _key: object = None
    _limit: LimitError | None = None
    _stored: tuple[str, Question[Any]] | None = None  # Its name in the checkpoint.

    def __init__(self, entrants: Iterable[Entrant], context: Context) -> None:
        self._waiting, self._context = iter(entrants), context
        self._rivals: list[Entrant] = []  # Those that are called up first, from the end.
        self.entrants: list[Entrant] = []
        self.winners: dict[str, None] = {}

    @classmethod
    def to_answer(cls, question: Question[Any], context: Context, without: str = "") -> Race:
        """Return the race for a question; it is over if the checkpoint has the answer."""
        race, file = cls(entrants_for(question, context, without), context), context.control.file
        if file and (identity := question.identity()) is not None:
            race._stored = file.name(identity), question
            if (known := file.restore(race._stored[0])) is not None:
                race.finished, race.result = True, question.restored(known)
        return race

    @classmethod
    def among(cls, request: Among, context: Context) -> Race:
        """Return a race between some ways, or the one with their key that is under way."""
        if isinstance(race := context.control.shared.get(request.key), Race):
            race._users += 1
            return race
        race = cls((Entrant("", way, context) for way in request.ways), context)
        if request.key is not None:
            race._key, context.control.shared[request.key] = request.key, race
        return race

    def join(self, name: str, other: Race) -> None:
        """Take in another race for the same result, as one entrant."""
        entrant = Entrant(name, first_of(), self._context)
        entrant.step()
        entrant.task, entrant.asking = other, Ask(Question())
        self.entrants.append(entrant)

    @property
    def held(self) -> int:
        """The bytes that its entrants hold."""
        return sum(entrant.task.held for entrant in self.entrants if entrant.task)

    def seconds_left(self) -> float:
        """Return the likely time that the favourite still needs."""
        if self._rivals or self.finished or not self._started:
            return 0.0
        return min((entrant.seconds_left() for entrant in self.entrants), default=0.0)

    def least_estimate(self) -> float:
        """Return the least of the times that come from the work itself, and not from a guess."""
        least = math.inf
        for entrant in self.entrants:
            if isinstance(entrant.task, Race):
                least = min(least, max(entrant.task.least_estimate(), entrant.seconds_left()))
            elif entrant.task and entrant.task.seconds_left() is not None:
                least = min(least, entrant.seconds_left())
        return least

    def advance(self, seconds: float, shown: bool = True, watched: bool = False) -> None:
        """Work for about so long, and take at least one turn."""
        now = self._context.control.meter.now
        began, is_due, self.set_up = now(), self.set_up > 0, 0.0
        while not self.finished:
            if self._rivals or not self._started:
                self._call_up(shown)
                continue
            if not self.entrants:
                raise self._limit or NotApplicable()
            left, alone = began + seconds - now(), len(self.entrants) == 1
            turn = Turn(0, left, True) if alone else self._choose()
            entrant = self.entrants[turn.position]
            # A race within a race lets the outer one decide when a long step is due.
            if not is_due and max(left, TUNING.sprint / 5) < (step := entrant.set_up()) < math.inf:
                self.set_up = step
                break
            is_due = False
            visible = shown and turn.is_favourite
            self._turn(entrant, min(turn.seconds, left), visible, watched or not alone)
            if not alone and entrant.task is None:
                self._sprint(entrant, visible)
            if now() >= began + seconds:
                break
        self.spent += now() - began

    def _call_up(self, shown: bool) -> None:
        """Start entrants one by one. One that is about to finish may do so before the next."""
        while not self.finished:
            entrant = self._rivals.pop() if self._rivals else next(self._waiting, None)
            if entrant is None:
                break
            self.entrants.append(entrant)
            self._turn(entrant, None, shown)
            self._sprint(entrant, shown)
        self._started = True

    def _sprint(self, entrant: Entrant, shown: bool) -> None:
        """Let an entrant that is about to finish go on, which costs less than to choose again."""
        start, reach = entrant.spent, TUNING.lead if entrant.leads else self._reach
        while entrant in self.entrants and (rest := start + reach - entrant.spent) > -TUNING.turn:
            if entrant.seconds_left() > reach:
                break
            self._turn(entrant, max(TUNING.turn, rest), shown)
        entrant.leads = False
        self._reach = max(TUNING.turn, self._reach - TUNING.wear * (entrant.spent - start))

    def _choose(self) -> Turn:
        for position, entrant in enumerate(self.entrants):
            if entrant.is_free():
                return Turn(position, TUNING.turn, False)
        return next_turn([entrant.standing() for entrant in self.entrants])

    def _turn(
        self, entrant: Entrant, seconds: float | None, shown: bool, watched: bool = False
    ) -> None:
        try:
            entrant.step() if seconds is None else entrant.advance(seconds, shown, watched)
        except NotApplicable:
            return self._drop(entrant)
        except TooLarge:
            raise
        except LimitError as error:
            return self._drop_at_limit(entrant, error)
        if entrant.alone:
            self._waiting, self._rivals = iter(()), []
            for rival in [rival for rival in self.entrants if rival is not entrant]:
                self._drop(rival)
        if isinstance(entrant.answer, Rivals):
            self._split(entrant, entrant.answer)
        elif entrant.finished:
            self._finish(entrant)
        return None

    def _drop(self, entrant: Entrant) -> None:
        self.entrants.remove(entrant)
        entrant.close()

    def _drop_at_limit(self, entrant: Entrant, error: LimitError) -> None:
        logger.debug("%s drops out: %s", entrant.name, error)
        # The traceback's frames would keep all that the work held.
        self._limit = self._limit or LimitError(*error.args)
        self._drop(entrant)
        names = [rival.name for rival in (*self.entrants, *self._rivals)]
        if entrant.name == self._context.forced and entrant.name not in names:
            raise error

    def _split(self, entrant: Entrant, rivals: Rivals[object]) -> None:
        self.entrants.remove(entrant)
        for work in reversed(rivals.ways):
            rival = Entrant(entrant.name, work, self._context)
            rival.spent = rival.guessed_at = entrant.spent / len(rivals.ways)
            self._rivals.append(rival)

    def _finish(self, winner: Entrant) -> None:
        self.finished, self.result = True, winner.answer
        self.winners = {winner.name: None, **winner.helpers}
        if (file := self._context.control.file) and self._stored:
            name, question = self._stored
            file.keep(name, question.stored(self.result))
        else:  # Its finished jobs stay in the checkpoint, in place of the answer.
            self.entrants.remove(winner)
        self._close()

    def _close(self) -> None:
        while self.entrants:
            self.entrants.pop().close()

    def leave(self) -> None:
        """Stop all work, unless another entrant is waiting for it too."""
        self._users -= 1
        if not self._users:
            self._context.control.shared.pop(self._key, None)
            self._close()


def finish(work: Work[Answer], options: Options = Options()) -> Answer:  # noqa: B008
    """Do work to its end, without a checkpoint."""
    with Control(options) as control:
        entrant = Entrant("", work, Context(control, options.methods, options.route))
        while not entrant.finished:
            entrant.advance(math.inf, shown=True)
        return cast(Answer, entrant.answer)
