"""From the inequalities of a cone to its generators, and back by duality."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

from polycount import kernel
from polycount.exact.lattice import identity
from polycount.exact.numbers import Row, Rows, Vector, dot, negated, primitive


class Generators(NamedTuple):
    """A cone's lines and extreme rays, and for each inequality the rays on it, as a bit set."""

    lines: list[Vector]
    rays: list[Vector]
    incidence: list[int]

    def facets(self) -> list[int]:
        """Return one inequality for each facet of a cone of full dimension."""
        everything = (1 << len(self.rays)) - 1
        first = {bits: i for i, bits in reversed(list(enumerate(self.incidence)))}
        first.pop(everything, None)
        largest: list[int] = []
        for bits in sorted(first, key=int.bit_count, reverse=True):
            for other in largest:
                if bits & other == bits:
                    break
            else:
                largest.append(bits)
        return sorted(first[bits] for bits in largest)


def cone_generators(rows: Rows, dimension: int) -> Generators:
    """Return the generators of ``{x : row.x >= 0}``."""
    found = kernel.tried(kernel.geometry.double_description, rows, dimension)
    if found is not NotImplemented:
        return Generators(found[0], found[1], [int.from_bytes(b, "little") for b in found[2]])
    steps = exact_generators(rows, dimension)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return Generators(*end.value)


def _combine(x: int, a: Row, y: int, b: Row) -> Vector:
    return primitive([x * s - y * t for s, t in zip(a, b)])


def exact_generators(rows: Rows, dimension: int) -> Generator[None, None, Generators]:
    """Do the same in Python, with pauses."""
    lines = [tuple(row) for row in identity(dimension)]
    rays: list[tuple[Vector, int]] = []  # Each with the bit set of the rows that vanish on it.
    for number, row in enumerate(rows):
        bit = 1 << number
        cut = next((line for line in lines if dot(row, line)), None)
        if cut is None:
            rays = yield from _cut_rays(rays, row, bit, dimension - len(lines) - 2)
            continue
        lines.remove(cut)
        new = cut if dot(row, cut) > 0 else negated(cut)
        height = dot(row, new)
        lines = [_combine(height, line, dot(row, line), new) for line in lines]
        rays = [(_combine(height, ray, dot(row, ray), new), bits | bit) for ray, bits in rays]
        rays.append((new, bit - 1))
    incidence = [
        sum((bits >> number & 1) << i for i, (_, bits) in enumerate(rays))
        for number in range(len(rows))
    ]
    return Generators(lines, [ray for ray, _ in rays], incidence)


def _cut_rays(
    rays: list[tuple[Vector, int]], row: Row, bit: int, needed: int
) -> Generator[None, None, list[tuple[Vector, int]]]:
    heights = [dot(row, ray) for ray, _ in rays]
    fresh = []
    for low, (ray, bits) in enumerate(rays):
        if heights[low] >= 0:
            continue
        yield
        near = [
            (i, shared)
            for i, (_, other) in enumerate(rays)
            if (shared := bits & other).bit_count() >= needed and i != low
        ]
        for high, shared in near:
            if heights[high] > 0 and not any(shared & s == shared and i != high for i, s in near):
                edge = _combine(heights[high], ray, heights[low], rays[high][0])
                fresh.append((edge, shared | bit))
    return fresh + [(r, bits if h else bits | bit) for (r, bits), h in zip(rays, heights) if h >= 0]
