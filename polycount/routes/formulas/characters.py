"""What a vertex adds to a formula in waves, from the characters of its unsplit cone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq_mpoly
from gmpy2 import mpq

from polycount.exact.flint_numbers import to_fmpq
from polycount.exact.groups import cyclic_subgroups, units
from polycount.exact.numbers import Rational, Row, Rows, Vector, dot
from polycount.formulas.periodic import ring
from polycount.formulas.waves import Frequency, Tables, add_tables
from polycount.geometry.family import Parameters
from polycount.geometry.split import Cone
from polycount.routes.cone_sum import SubgroupSum


def _in_y(parameters: Parameters, form: Sequence[Rational]) -> fmpq_mpoly:
    constant, *slopes = map(to_fmpq, parameters.in_y(form))
    return dot(slopes, ring(parameters.count).gens()) + ring(parameters.count).constant(constant)


@lru_cache(maxsize=1 << 16)
def _canonical(order: int, form: Vector) -> tuple[Frequency, int]:
    """Name a cyclic group of frequencies by its least generator; also return the stride to it."""
    common = math.gcd(order, *form)
    order, form = order // common, tuple(v // common for v in form)
    first = next(filter(None, form), 1)
    candidates = [pow(first, -1, order)] if math.gcd(first, order) == 1 else units(order)
    least, unit = min((tuple(v * u % order for v in form), u) for u in candidates)
    return (order, least), common * pow(unit, -1, order)


class Probe(NamedTuple):
    """One power sum of a weight: the form's part in q alone, and the factor of each power."""

    offset: Row
    factors: Row


class Vertex(NamedTuple):
    """
    The lattice points v of a cone with ``v_k >= thresholds[k].q``.

    The characters and the forms of ``cone`` are homogeneous, and it has a form for each probe.
    """

    cone: Cone
    thresholds: Rows
    probes: Sequence[Probe]

    def apex(self, number: int) -> tuple[Rational, ...]:
        """Return a probe's value at the true apex, as a form in q."""
        edges, index = self.cone.forms[number], self.cone.index
        columns = zip(*self.thresholds) if self.thresholds else [()] * len(self.probes[0].offset)
        return tuple(
            mpq(dot(edges, column)) / index + offset
            for column, offset in zip(columns, self.probes[number].offset)
        )

    def subgroups(self) -> Iterable[tuple[int, list[int]]]:
        """Yield the order and the generator of each cyclic subgroup of characters."""
        cone = self.cone
        for order, generator in cyclic_subgroups(cone.characters, cone.index, cone.dimension + 1):
            yield order, generator[:-1]

    def polynomials(
        self, number: int, order: int, generator: Row, positions: Iterable[int]
    ) -> list[list[Rational]]:
        """Return a subgroup's part at some g_0, as polynomials in the probe at the corner."""
        cone, factors = self.cone, self.probes[number].factors
        part = SubgroupSum(order, generator, cone.forms[number][:-1], len(factors) - 1)
        size = part.poles + len(factors)
        scales = [cone.sign * mpq(cone.index) ** (part.poles - n - 1) for n in range(size)]
        result = []
        for position in positions:
            series = [v * scale for v, scale in zip(part.at(position), scales)]
            result.append(
                [
                    dot(factors[::-1], series[size - 1 - i :: -1]) / math.factorial(i)
                    for i in range(size)
                ]
            )
        return result

    def tables(self, parameters: Parameters) -> Tables:
        """Return the waves."""
        result: Tables = {}
        rank, affine = len(parameters.basis), parameters.affine
        columns = list(zip(*self.thresholds)) or [()] * rank
        subgroups = list(self.subgroups())
        for number in range(len(self.probes)):
            apex = _in_y(parameters, self.apex(number))
            powers = [apex**0]
            for order, generator in subgroups:
                form = [dot(generator, column) % order for column in columns]
                start = form[0] if affine else 0
                key, stride = _canonical(order, (*[0] * affine, *form[affine:]))
                positions = [(start + stride * r) % order for r in range(key[0])]
                table = self.polynomials(number, order, generator, positions)
                while len(powers) < len(table[0]):
                    powers.append(powers[-1] * apex)
                add_tables(result, {key: [dot(powers, map(to_fmpq, row)) for row in table]})
        return result
