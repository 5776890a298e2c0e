"""
Whose turn it is in a race: a pure function of how the entrants stand.

The favourite is the entrant that is likely to need the least time. Each other gets a share of the
favourite's time that falls with how much slower it seems, but never below a floor. A wrong guess
thus costs a bounded factor.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Tuning:
    """The scheduler's constants. They decide speed and memory, and never an answer."""

    # In seconds.
    turn: float = 3e-4  # The shortest turn.
    reach: float = 4e-3  # Work that is this near its end goes on, before others are looked at.
    sprint: float = 5e-3  # A clear favourite that is this near its end is not paused.
    lead: float = 0.015  # What work that asks for the lead may take before it has rivals.
    estimates_pay: float = 0.03  # The work after which a tree's size is worth sampling.
    growing_turn: float = 5e-3  # The longest turn of a loser whose memory is watched.
    wear: float = 0.3  # The part of a failed sprint's time that later ones lose of their reach.
    # As parts of the favourite's time.
    most_share: float = 1 / 3
    trial_share: float = 1 / 8  # For work whose first turns will tell its size.
    least_share: float = 1 / 64
    hopeless_share: float = 1 / 256
    unguessed: float = 4  # Work that has made no guess is taken to need so many times its set-up.
    # As multiples of the favourite's whole time.
    far_behind: float = 16
    hopeless: float = 1e6
    # The power by which a share falls, if none, one or both of the two times are measured.
    trust: tuple[float, float, float] = 0.5, 1, 2
    # What entrants that are far behind a sampled favourite may hold together: bytes, or if that
    # is more, bytes for each second of its whole time.
    losers_memory: int = 16 << 20
    losers_memory_per_second: int = 1 << 17
    light: int = 1 << 20  # The bytes up to which one of them never rests.


TUNING = Tuning()


class Standing(NamedTuple):
    """What is known of one entrant. Times are in seconds."""

    spent: float
    left: float  # Infinite if it waits until nothing else is left.
    set_up: float = 0.0  # Of its next step, if that cannot be paused.
    guessed: float = 0.0
    measured: bool = False  # Whether ``left`` comes from a sample of all of its work.
    untried: bool = False
    held: int = 0  # Bytes.
    sampled: bool = False  # Whether it was ever measured.


class Turn(NamedTuple):
    """The position of the entrant that goes next, and for how long."""

    position: int
    seconds: float
    is_favourite: bool


def _share(rival: Standing, favourite: Standing, tuning: Tuning) -> float:
    if rival.left > tuning.hopeless * (favourite.spent + favourite.left):
        share = tuning.hopeless_share
    else:
        power = tuning.trust[rival.measured + favourite.measured]
        share = (favourite.left / rival.left) ** power / 2
        share = min(tuning.most_share, max(tuning.least_share, share))
    return max(share, tuning.trial_share) if rival.untried else share


def next_turn(standings: Sequence[Standing], tuning: Tuning = TUNING) -> Turn:
    """Choose the rival that is furthest behind its share, or else the favourite."""
    times = [standing.left for standing in standings]
    first = times.index(min(times))
    favourite = standings[first]
    whole = favourite.spent + favourite.left
    far = tuning.far_behind * whole if favourite.sampled else math.inf
    room = max(tuning.losers_memory, tuning.losers_memory_per_second * whole)
    crowded = sum(standing.held for standing in standings if standing.left > far) > room

    when, chosen = math.inf, first  # The favourite's time at which a rival is due, and which.
    for position, rival in enumerate(standings):
        resting = crowded and rival.left > far and rival.held > tuning.light
        if position == first or rival.left == math.inf or resting:
            continue
        due = (rival.spent + rival.set_up + tuning.turn / 2) / _share(rival, favourite, tuning)
        if due < when:
            when, chosen = due, position
    # A pause has its price, so a clear favourite that should be done soon may try to be.
    if favourite.left < tuning.sprint and sorted(times)[1] > 2 * favourite.left:
        when = max(when, min(tuning.sprint, 2 * favourite.guessed))
    if when > favourite.spent:
        seconds = min(when - favourite.spent, max(favourite.spent, 2 * favourite.left))
        return Turn(first, max(tuning.turn, seconds), True)
    seconds = standings[chosen].spent / 2
    if standings[chosen].left > far:
        seconds = min(seconds, tuning.growing_turn)
    return Turn(chosen, max(tuning.turn, seconds), False)
