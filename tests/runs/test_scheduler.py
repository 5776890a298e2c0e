"""The race, with scripted entrants on a clock that only their work moves."""

import gc
import math
import weakref

import pytest

import polycount as pc
from polycount.runs.control import Control
from polycount.runs.jobs import Job, Outcome, Solo
from polycount.runs.meter import Meter
from polycount.runs.options import Options
from polycount.runs.race import Context, Entrant, Race, finish
from polycount.runs.schedule import TUNING, Standing, next_turn
from polycount.runs.work import (
    Alone,
    Guess,
    Last,
    Lead,
    NotApplicable,
    Rivals,
    Wait,
    first_of,
    result_of,
    tally_of,
)

TICK = 1e-4  # Seconds for each step of scripted work.


class WorkMeter(Meter):
    time = 0.0

    def now(self):
        self.time += 1e-8  # So that a loop that does no work still ends.
        return self.time


@pytest.fixture(autouse=True)
def meter(compiled, monkeypatch):
    monkeypatch.setattr(Control, "meter", WorkMeter())
    return Control.meter


class Script(Solo):
    """Takes so many seconds, and holds so many more bytes each second."""

    def __init__(self, seconds, growth=0, error=None):
        self.length, self.growth, self.error = round(seconds / TICK), growth, error

    def advance(self, budget, memory):
        while True:
            Control.meter.time += TICK
            self.steps += 1
            self.held = int(self.growth * self.steps * TICK)
            if self.held > memory:
                raise MemoryError
            if self.steps >= self.length and self.error:
                raise self.error
            self.finished, self.result = self.steps >= self.length, None
            if self.finished or budget.expired():
                return


class Tree(Job):
    """A tree with ten children to a node, which a sample measures exactly."""

    def __init__(self, depth):
        self.depth = depth

    def roots(self):
        return [[0]]

    def run(self, items, budget):
        pending, steps = list(items), 0
        while pending and not (steps and budget.expired()):
            (level,) = pending.pop()
            pending += [[level + 1] for _ in range(10 * (level < self.depth))]
            Control.meter.time += TICK
            steps += 1
        return Outcome({}, pending, steps)


def entrant(name, guessed, script):
    yield Guess(guessed * 1e9, "operations", 1)
    yield from tally_of(script) if isinstance(script, Job) else result_of(script)
    return name


def run(*ways, **options):
    with Control(Options(workers=1, **options)) as control:
        context = Context(control, ())
        race = Race([Entrant("", way, context) for way in ways], context)
        while not race.finished:
            race.advance(1.0)
    return race.result


def test_a_right_guess_costs_little(meter):
    assert run(entrant("slow", 100, Script(100)), entrant("quick", 1, Script(1))) == "quick"
    assert meter.time < 1.1


@pytest.mark.parametrize("guessed", [1e-4, 1, 1e3, 1e12, 1e190])
@pytest.mark.parametrize("boast", [1e-6, 1e-2, 10])
def test_a_wrong_guess_costs_a_bounded_factor(guessed, boast, meter):
    assert (
        run(entrant("boaster", boast, Script(1e9)), entrant("best", guessed, Script(0.02)))
        == "best"
    )
    assert meter.time < 0.02 * (1.5 / TUNING.hopeless_share)


def test_a_guess_that_is_outlived_loses_the_lead(meter):
    assert run(entrant("boaster", 0.01, Script(1e9)), entrant("honest", 2, Script(2))) == "honest"
    assert meter.time < 4


def test_losers_give_their_memory_back():
    script = Script(50, growth=10**6)
    loser, work = weakref.ref(script), entrant("loser", 3, script)
    del script

    def outer():
        winner = yield from first_of(work, entrant("winner", 1, Script(1)))
        assert loser() is None  # The call goes on, and no collection has run.
        return winner

    gc.disable()
    try:
        assert finish(outer()) == "winner"
    finally:
        gc.enable()


def test_losers_far_behind_a_measured_favourite_hold_little():
    hogs = [Script(1e6, growth=10**9) for _ in range(3)]
    ways = [entrant("hog", 1e6, hog) for hog in hogs]
    assert run(entrant("tree", 1, Tree(5)), *ways) == "tree"
    assert 0 < sum(hog.held for hog in hogs) < 2 * TUNING.losers_memory


@pytest.mark.parametrize("error", [pc.LimitError("too long"), MemoryError(), NotApplicable()])
def test_a_route_that_drops_out_does_not_end_the_race(error):
    favourite = entrant("favourite", 0.01, Script(0.005, error=error))
    assert run(favourite, entrant("other", 1, Script(1))) == "other"


def test_the_memory_of_one_that_drops_out_serves_the_others():
    ways = entrant("first", 0.1, Script(9, growth=10**6)), entrant("second", 9, Script(1, 900_000))
    assert run(*ways, memory=10**6) == "second"


def test_if_all_drop_out_the_limit_is_named():
    with pytest.raises(pc.LimitError, match="memory="):
        run(
            entrant("declines", 1, Script(0.1, error=NotApplicable())),
            entrant("hog", 1, Script(9, growth=10**6)),
            memory=1000,
        )


def test_any_other_error_ends_the_race():
    with pytest.raises(ZeroDivisionError):
        run(
            entrant("faulty", 1, Script(0.01, error=ZeroDivisionError())), entrant("", 1, Script(9))
        )


def test_the_last_waits_for_all_others():
    def last():
        yield Last()
        return "last"

    assert run(last(), entrant("slow", 1e100, Script(3))) == "slow"
    assert run(last(), entrant("gives up", 1, Script(1, error=NotApplicable()))) == "last"


def test_alone_stops_the_rivals_and_rivals_join():
    def alone():
        yield Alone()
        return (yield from entrant("alone", 5, Script(5)))

    def forks():
        yield Guess(1, "operations", 1)
        return Rivals([entrant("slow", 9, Script(9)), entrant("quick", 1, Script(1))])

    assert run(entrant("rival", 1, Script(1)), alone()) == "alone"
    assert run(forks(), entrant("other", 5, Script(5))) == "quick"


def test_a_long_step_waits_for_its_share(meter):
    def stalls():
        yield Wait(50e9)
        meter.time += 50
        return "stalls"

    assert run(stalls(), entrant("steady", 1, Script(2))) == "steady" and meter.time < 3


def test_work_with_one_key_is_done_once(meter):
    def needs(name, afterwards):
        yield from first_of(entrant("shared", 1, Script(1)), key="facets")
        return (yield from entrant(name, afterwards, Script(afterwards)))

    assert run(needs("slow", 5), needs("quick", 0.01)) == "quick" and meter.time < 1.1


def test_a_lead_comes_before_any_rival_but_ends(meter):
    def leading(seconds):
        yield Lead()
        return (yield from entrant("leading", 0.01, Script(seconds)))

    assert run(leading(0.01), entrant("quick", 1e-3, Script(1e-3))) == "leading"
    assert run(leading(100), entrant("quick", 1e-3, Script(1e-3))) == "quick" and meter.time < 0.03


def test_many_boasts_cost_a_few_sprints(meter):
    boasts = [entrant("boast", TUNING.reach / 2, Script(100)) for _ in range(20)]
    assert run(*boasts, entrant("quick", 1e-4, Script(1e-4))) == "quick"
    assert meter.time < 4 * TUNING.reach


def test_an_unknown_request_is_refused():
    with pytest.raises(TypeError, match="not a request"):
        run(word for word in ["alone"])


def test_the_choice_of_a_turn():
    favourite, rival = Standing(spent=1.0, left=1.0), Standing(spent=0.0, left=4.0)
    assert next_turn([favourite, rival]).position == 1
    assert next_turn([favourite, rival._replace(spent=0.3)]).position == 0
    assert next_turn([favourite, rival._replace(set_up=0.3)]).position == 0
    assert next_turn([rival._replace(left=math.inf), favourite]).position == 1


def test_a_placeholder_guess_gives_no_warning(recwarn):
    class Modest(pc.Route):
        name = "modest"

        def guess(self, rows):
            return 1e190

        def count(self, rows):
            for _ in range(500):
                Control.meter.time += 0.1
                yield
            return 7

    P = type("Mine", (pc.Polyhedron,), {"route_classes": (Modest,)})([[1, 2, 3]], [6])
    assert P.count(route="modest") == 7 and not recwarn.list
