"""One tail of a distribution, by Mehta and Patel's network algorithm."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

from polycount import kernel
from polycount.exact.modular import Remainders
from polycount.exact.numbers import MAX_TERMS, Rational, Row, Vector, added
from polycount.geometry.sparse import NOTHING, Sparse
from polycount.routes import scores
from polycount.routes.dynamic import costs, likely, orders
from polycount.routes.dynamic.factored import colours_of
from polycount.routes.dynamic.orders import Plan
from polycount.routes.dynamic.sweep import Transitions
from polycount.routes.dynamic.sweeps import Sweeps, sparse_problem
from polycount.routes.questions import Tail
from polycount.routes.scores import WEIGHTLESS, Scores
from polycount.routes.tabulation import Series, Tabulation
from polycount.runs.compiled import Compiled
from polycount.runs.jobs import Room, Steps
from polycount.runs.work import Attempt, NotApplicable, Wait, Work, result_of

_Found: TypeAlias = tuple[Row, list[tuple[int, Row]]]
"""The residues of the weight that is sure to pass, and a tag with residues for each near tie."""
_WHAT = "the test"
_BYTES_PER_ENTRY = 250  # In Python.


def _in_python(plan: Plan, series: Sequence[Series], own: Scores, primes: Row) -> Steps[_Found]:
    """The twin of the kernel's lists. They grow from one end only, which gives the same sums."""
    moves, remainders = Transitions(plan), Remainders(primes)
    levels: list[dict[Vector, list[tuple[int, Vector]]]] = []
    states, held = set[Vector]([()]), 0
    for k, variable in enumerate(plan.order):
        levels.append(level := {})
        for state in states:
            found = ((x, moves.sorted(k, after)) for x, after in moves.successors(k, state))
            level[state] = [edge for edge in found if own.keys[variable][edge[0]] != WEIGHTLESS]
            yield Room(held := held + _BYTES_PER_ENTRY * (1 + len(level[state])))
        states = {after for edges in level.values() for _, after in edges}
    reach = [dict.fromkeys(states, (0, 0))]
    for variable, level in zip(reversed(plan.order), reversed(levels)):
        keys, known = own.keys[variable], reach[0]
        reach.insert(0, {})
        for state, edges in level.items():
            if ends := [keys[x] + end for x, after in edges for end in known.get(after, ())]:
                reach[0][state] = min(ends), max(ends)
            yield None
    # An entry is under its key and its tag, or under ``None`` once it is sure to pass.
    lists: dict[Vector, dict[tuple[int, int] | None, int]] = {(): {(0, 0): 1}}
    for variable, level, rest in zip(plan.order, levels, reach[1:]):
        values = series[variable].values(plan.sizes[variable], remainders.modulus)
        old, lists, entries = lists, {}, 0
        for state, scored in old.items():
            for x, after in (edge for edge in level[state] if edge[1] in rest):
                (least, most), new = rest[after], lists.setdefault(after, {})
                step = own.keys[variable][x], own.tags[variable][x] if own.words else 0
                entries -= len(new)
                for score, weight in scored.items():
                    score = score and (score[0] + step[0], score[1] + step[1])
                    if score and score[0] + least > own.threshold + own.margin:
                        score = None
                    if not score or score[0] + most >= own.threshold - own.margin:
                        new[score] = (new.get(score, 0) + weight * values[x]) % remainders.modulus
                yield Room(held + _BYTES_PER_ENTRY * (entries := entries + len(new)))
    last = lists.get((), {})
    ties = [(score[1], remainders.split(v)) for score, v in last.items() if score and own.words]
    return remainders.split(last.get(None, 0)), list(ties)


def _passing(question: Tail, whole: Sparse, plan: Plan, problem: Sparse) -> Work[Rational]:
    factors = question.factors
    if sum(plan.sizes) > MAX_TERMS:
        raise NotApplicable
    yield Wait(costs.PER_SCORE * sum(plan.sizes))
    if question.least is None:
        own = scores.of_weight(factors, problem.shifts, plan.sizes, question.observed)
    else:
        own = scores.of_statistic(factors, problem.shifts, plan.sizes, question.least)
    plain = [factor._replace(degrees=()) for factor in factors]
    tabulation = Tabulation(problem, plain)
    if problem.shifts != whole.shifts:
        tabulation.within(Tabulation(whole, plain))
    series, primes = tabulation.series, tabulation.primes()
    task = partial(kernel.factors.tail_task, *plan[2:], series, own[:-1], primes, kernel.lanes())
    work = Compiled(_WHAT, "states", [task], lambda: _in_python(plan, series, own, primes))
    work.least_memory = costs.least_memory(plan)
    residues, ties = yield from result_of(work)
    for tag, weight in ties:
        if own.passes(tag):
            residues = added(residues, weight)
    return tabulation.totals(primes, [0], [[v] for v in residues]).get(0, 0)


def weight(question: Tail) -> Attempt[Rational]:
    """Race the sweeps. A test by weight keeps to the ranges of heavier points, if that pays."""
    if (whole := (yield from sparse_problem(question.shape))) is NOTHING:
        return 0
    factors, problem = question.factors, whole
    if question.least is None and max(whole.sizes) > costs.SMALL_CELL:
        yield Wait(costs.PER_RANGE * len(whole.sizes))
        if (narrow := likely.heavier_than(question.observed, whole, factors)) is NOTHING:
            return 0
        plans = (orders.candidates(own, colours_of(factors, own.shifts)) for own in (whole, narrow))
        usual, within = (costs.best_of(own, 0, 4).cost for own in plans)
        problem = narrow if costs.BETTER * within < usual else whole

    def finish(plan: Plan, source: Sparse) -> Work[Rational]:
        own = plan._replace(colours=colours_of(factors, source.shifts))
        return _passing(question, whole, own, source)

    colours = colours_of(factors, problem.shifts)
    return (yield from Sweeps(question.shape, problem, finish, colours, costs.TAIL).only())
