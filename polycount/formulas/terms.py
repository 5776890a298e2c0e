"""Sums of terms ``numerator / prod(1 - z^b)``: their series, and proofs that parts cancel."""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpz_poly

from polycount.exact.lattice import leading
from polycount.exact.numbers import (
    Rational,
    Row,
    Vector,
    added,
    check_terms,
    cleared,
    dot,
    negated,
    oriented,
    primitive,
)

Laurent: TypeAlias = dict[Vector, Rational]

_PRIME = 2**127 - 1
_CURE = "use a series of lower degree, or the short form of to_sympy()"


class Term(NamedTuple):
    """A Laurent polynomial over the product of ``1 - z^b`` for b in ``denominator``."""

    numerator: Laurent
    denominator: tuple[Vector, ...]

    def times(self, factor: Rational, shift: Row) -> Term:
        """Multiply by ``factor z^shift``."""
        moved = {added(e, shift): factor * c for e, c in self.numerator.items()}
        return Term(moved, self.denominator)

    def flipped(self, wrong: Sequence[bool]) -> Term:
        """Rewrite the marked factors by ``1 / (1 - z^b) = -z^-b / (1 - z^-b)``."""
        if not any(wrong):
            return self
        denominator = tuple(negated(b) if w else b for b, w in zip(self.denominator, wrong))
        shift = [sum(column) for column in zip(*(b for b, w in zip(denominator, wrong) if w))]
        return Term(self.times((-1) ** sum(wrong), shift).numerator, denominator)

    def rising(self, weight: Row) -> Term:
        """Flip the factors so that none has negative weight."""
        return self.flipped([dot(weight, b) < 0 for b in self.denominator])


def collected(monomials: Iterable[tuple[Vector, Rational]]) -> Laurent:
    """Add up monomials, and drop those that cancel."""
    total: Laurent = {}
    for exponents, coefficient in monomials:
        total[exponents] = total.get(exponents, 0) + coefficient
    return {e: c for e, c in total.items() if c}


def merged(terms: Iterable[Term]) -> list[Term]:
    """Add up the terms that have the same denominator."""
    groups = defaultdict(list)
    for term in terms:
        groups[tuple(sorted(term.denominator))].append(term)
    sums = (
        Term(collected(pair for term in group for pair in term.numerator.items()), group[0][1])
        for group in groups.values()
    )
    return [term for term in sums if term.numerator]


def lowest_level(terms: Iterable[Term], weight: Row) -> int | None:
    """Return a lower bound on the weights in the expansion towards growing weight."""
    return min((dot(weight, e) for t in terms for e in t.rising(weight).numerator), default=None)


def levels(terms: Iterable[Term], weight: Row, top: int) -> dict[int, list[Term]]:
    """Expand towards growing weight; return the homogeneous parts up to weight ``top``."""
    found = defaultdict(list)
    for term in terms:
        numerator, denominator = term.rising(weight)
        series = {e: c for e, c in numerator.items() if dot(weight, e) <= top}
        for b in denominator:
            if step := dot(weight, b):
                series = _divided(series, b, step, weight, top)
        flat = tuple(b for b in denominator if not dot(weight, b))
        parts: dict[int, Laurent] = defaultdict(dict)
        for e, c in series.items():
            parts[dot(weight, e)][e] = c
        for level, part in parts.items():
            found[level].append(Term(part, flat))
    return {level: merged(found[level]) for level in sorted(found)}


def _divided(series: Laurent, b: Vector, step: int, weight: Row, top: int) -> Laurent:
    """Divide by ``1 - z^b``, by running sums along each line."""
    quotient: Laurent = {}
    for level, e in sorted((dot(weight, e), e) for e in series):
        if e in quotient:
            continue
        length, running = (top - level) // step + 1, 0
        check_terms(len(quotient) + length, "the expanded function", _CURE)
        for _ in range(length):
            quotient[e] = running = running + series.get(e, 0)
            e = added(e, b)
    return {e: c for e, c in quotient.items() if c}


def expanded(terms: Sequence[Term], axes: Sequence[Row]) -> Laurent:
    """Write out terms whose sum is a Laurent polynomial, slicing along one axis after another."""
    if not any(term.denominator for term in terms):
        return collected(pair for term in terms for pair in term.numerator.items())
    bottom = lowest_level(terms, negated(axes[0]))
    result: Laurent = {}
    for part in levels(terms, axes[0], -(bottom or 0)).values():
        result.update(expanded(part, axes[1:]))
        check_terms(len(result), "the expanded function", _CURE)
    return result


def over_common_denominator(terms: Iterable[Term]) -> Term:
    """Add terms up to one."""
    terms = merged(t.flipped([b != oriented(b) for b in t.denominator]) for t in terms)
    common: Counter[Vector] = Counter()
    for term in terms:
        common |= Counter(term.denominator)
    monomials: list[tuple[Vector, Rational]] = []
    for numerator, denominator in terms:
        for b in (common - Counter(denominator)).elements():
            check_terms(len(monomials) + len(numerator), "a proof that these terms cancel")
            moved = [(added(e, b), -c) for e, c in numerator.items()]
            numerator = collected([*numerator.items(), *moved])
        monomials += numerator.items()
    return Term(collected(monomials), tuple(common.elements()))


def vanishes(terms: Sequence[Term]) -> bool:
    """Decide whether terms add up to the zero function."""
    if not terms:
        return True
    generator = random.Random(0)
    z = [generator.randrange(1, _PRIME) for _ in next(iter(terms[0].numerator))]

    def power(e: Row) -> int:
        return math.prod(pow(v, k, _PRIME) for v, k in zip(z, e)) % _PRIME

    total = 0
    try:  # A value other than 0 is a quick proof; 0 proves nothing.
        for numerator, denominator in terms:
            top = sum(
                c.numerator * pow(int(c.denominator), -1, _PRIME) * power(e)
                for e, c in numerator.items()
            )
            total += top * pow(math.prod(1 - power(b) for b in denominator), -1, _PRIME)
    except ValueError:
        total = 0
    return not total % _PRIME and not over_common_denominator(terms).numerator


def pole_cancels(terms: Iterable[Term], direction: Vector, order: int) -> bool:
    """Decide whether the sum is regular where ``z^direction`` is a primitive root of this order."""
    k = leading(direction)

    def singular(b: Vector) -> bool:
        return b[k] % (order * direction[k]) == 0 and not any(across(b))

    def across(b: Vector) -> Vector:
        return oriented(primitive([v * direction[k] - b[k] * w for v, w in zip(b, direction)]))

    def regular(group: Sequence[Term]) -> bool:
        numerator, denominator = over_common_denominator(group)
        lines = defaultdict(list)
        for e, c in numerator.items():
            position = e[k] // direction[k]
            lines[added(e, direction, -position)].append((position, c))
        multiplicity = sum(map(singular, denominator))
        return all(_has_root(line, order, multiplicity) for line in lines.values())

    # The two cones at the ends of an edge look alike from along it, and cancel by themselves.
    groups = defaultdict(list)
    for term in terms:
        if any(map(singular, term.denominator)):
            groups[frozenset(map(across, term.denominator))].append(term)
    left = [group for group in groups.values() if not regular(group)]
    return len(left) != 1 and regular([term for group in left for term in group])


def _has_root(monomials: Sequence[tuple[int, Rational]], order: int, multiplicity: int) -> bool:
    """Decide whether a Laurent polynomial has the primitive roots of unity as multiple roots."""
    for derivative in range(multiplicity):
        folded = [0] * order
        for exponent, coefficient in monomials:
            folded[exponent % order] += coefficient * exponent**derivative
        if fmpz_poly(cleared(folded)) % fmpz_poly.cyclotomic(order) != 0:
            return False
    return True
