"""What a state carries: a count, the partial moments of a weight, or the best value so far."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from polycount.exact.numbers import Row, Vector


class Weighing(NamedTuple):
    """
    How the values of a state pass to the next, when a variable is x.

    A flow ``(source, target, power, factor)`` adds ``factor (x + shift)^power`` times a cell to a
    cell. Without flows there is one cell, which gains ``gain * x`` and keeps its maximum.
    """

    cells: int
    flows: Sequence[Vector] | None
    shift: int = 0
    gain: int | None = None


def moments(
    weight: Mapping[Vector, int], order: Row, shifts: Row, sizes: Row
) -> tuple[list[Weighing], int]:
    """
    Return the weighings of a sum, and the bits of a bound on the weight.

    A cell stands for a monomial that is still to be multiplied in, so monomials that end alike
    share it. The first cell is the count, and the last one the sum so far.
    """
    starting: dict[int, list[tuple[tuple[Vector, ...], int]]] = {}
    for exponents, coefficient in weight.items():
        powers = tuple((k, exponents[k]) for k in order if exponents[k])
        starting.setdefault(powers[0][0] if powers else order[0], []).append((powers, coefficient))
    weighings, cells = [], list[tuple[Vector, ...]]()
    for variable in order:
        moves = [(place, rest, 1) for place, rest in enumerate(cells, 1)]
        moves += [(0, rest, factor) for rest, factor in starting.get(variable, ())]
        steps = [
            (source, rest[1:], rest[0][1], factor)
            if rest and rest[0][0] == variable
            else (source, rest, 0, factor)
            for source, rest, factor in moves
        ]
        cells = [*dict.fromkeys(rest for _, rest, _, _ in steps if rest), ()]
        places = {rest: place for place, rest in enumerate(cells, 1)}
        flows = [(0, 0, 0, 1), *((s, places[rest], power, f) for s, rest, power, f in steps)]
        weighings.append(Weighing(len(cells) + 1, flows, shifts[variable]))
    corner = [max(1, abs(low), abs(low + size)) for low, size in zip(shifts, sizes)]
    bound = sum(abs(c) * math.prod(map(pow, corner, exponents)) for exponents, c in weight.items())
    return weighings, bound.bit_length()


def gains(form: Row, order: Row, sizes: Row) -> tuple[list[Weighing], int]:
    """
    Return the weighings of an optimum, and their bits.

    Below the objective, the value has minus each variable as a digit. So the first of the best
    points wins, and :func:`best_point` reads it off.
    """
    places = [math.prod(size + 1 for size in sizes[k + 1 :]) for k in range(-1, len(sizes))]
    each = [c * places[0] - place for c, place in zip(form, places[1:])]
    bound = sum(abs(gain) * max(size, 1) for gain, size in zip(each, sizes))
    return [Weighing(1, None, gain=each[k]) for k in order], bound.bit_length() + 1


def best_point(value: int, shifts: Row, sizes: Row) -> Vector:
    """Return the point whose value this is."""
    digits, rest = [], -value
    for shift, size in zip(reversed(shifts), reversed(sizes)):
        rest, digit = divmod(rest, size + 1)
        digits.append(shift + digit)
    return tuple(reversed(digits))
