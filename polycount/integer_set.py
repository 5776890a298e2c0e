"""The sets that compiler writers count: unions of polyhedra, with floors and quantifiers."""

from __future__ import annotations

import bisect
import heapq
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from operator import itemgetter
from typing import Any, TypeVar

from polycount import _weighing
from polycount._set_parts import Part
from polycount._value import Value, cached_method, listed
from polycount._weighing import Statistic
from polycount.distribution import Distribution
from polycount.errors import EmptyError, InputError, UnboundedError
from polycount.exact.flint_numbers import to_fmpq
from polycount.exact.floors import Region, Values
from polycount.exact.lattice import identity
from polycount.exact.numbers import (
    Number,
    Rational,
    Vector,
    brief,
    cleared,
    dot,
    integer_vector,
    is_sequence,
    plain,
    vector,
)
from polycount.exact.stream import SEED_BITS
from polycount.factors import chances, parsed
from polycount.formats import set_text
from polycount.formulas import closed, code, regions, weights
from polycount.formulas.conditions import simplified
from polycount.formulas.factors import ONE, Factor, summed
from polycount.formulas.weights import Polynomial
from polycount.geometry.reduction import reduced
from polycount.geometry.shape import Shape
from polycount.geometry.system import Constraints
from polycount.interop import algebra, arguments, frames, isl, latex
from polycount.interop.isl_plain import PlainSet, sets_of
from polycount.piecewise import PiecewiseQuasiPolynomial
from polycount.planning import planner
from polycount.planning.options import checked
from polycount.quasipolynomial import QuasiPolynomial
from polycount.routes.questions import (
    NO_WEIGHT,
    Count,
    Draws,
    DrawsWithHoles,
    Piecewise,
    Points,
    PointsWithHoles,
    SeededDraws,
)
from polycount.runs.options import Options
from polycount.runs.work import Question

_Set = TypeVar("_Set", bound="IntegerSet")


class IntegerSet(Value):
    """
    A set of integer points, or a map, from isl's text or an islpy object.

    It needs the extra ``isl``. For a map, the variables of the domain follow the parameters,
    and each image is counted. ``|``, ``&`` and ``-`` match parameters by name, and as in isl, those
    of the right operand may come first in the result; :meth:`parameters` gives their order.

    EXAMPLES::

        >>> S = pc.IntegerSet("{ [i] : 1 <= i <= 1000 and (i mod 3 = 0 or i mod 5 = 0) }")
        >>> S.count(), S.sum("i")
        (467, 234168)
        >>> pc.IntegerSet("[n] -> { [i] : 0 <= i < n and i mod 4 = 0 }").piecewise()
        floor((n + 3)/4) if n >= 1 else 0
    """

    _fields = ("_text",)

    def __init__(self, s: Any) -> None:
        self._text: str = s._text if isinstance(s, IntegerSet) else isl.checked_text(s)
        self._sets()

    @classmethod
    def from_constraints(
        cls: type[_Set], c: str, parameters: Any = None, variables: Any = None
    ) -> _Set:
        """
        Return the set of constraint text, which may hold more than a polyhedron's.

        That is ``%``, ``//``, ``floor``, ``ceil``, ``min``, ``max`` and ``|x|`` anywhere, and
        ``!=``, ``or``, ``not`` and ``exists``.

        EXAMPLES::

            >>> pc.IntegerSet.from_constraints("0 <= i < 10, 0 <= j < i // 2, j % 3 != 0").count()
            10
        """
        if not isinstance(c, str):
            raise InputError(f"the constraints of a set must be text, not {brief(c)}")
        return cls(set_text.as_isl(c, parameters, variables))

    @cached_method
    def _sets(self) -> PlainSet | isl.Sets:
        return sets_of(self._text)

    def _key(self) -> Any:
        return tuple(self._text.split())

    def __str__(self) -> str:
        return self._text.strip()

    def __repr__(self) -> str:
        short = " ".join(self._text.split())
        return short if len(short) < 150 else f"Integer set in {listed(self.variables())}"

    def _latex_(self) -> str:
        return latex.verbatim(repr(self))

    def parameters(self) -> tuple[str, ...]:
        """
        Return the names of the parameters, and after them those of a map's domain.

        EXAMPLES::

            >>> pc.IntegerSet("[n] -> { [i] -> [j] : i < j < n }").parameters()
            ('n', 'i')
        """
        return self._sets().parameters

    def variables(self) -> tuple[str, ...]:
        """
        Return the names of the coordinates that are counted; one without a name is ``x0, x1, ...``.

        EXAMPLES::

            >>> pc.IntegerSet("[n] -> { [i, 2i] : 0 <= i < n }").variables()
            ('i', 'x1')
        """
        return tuple(dict.fromkeys(name for names in self._sets().variables for name in names))

    def _combined(self: _Set, operation: str, other: Any) -> _Set:
        if not isinstance(other, IntegerSet):
            return NotImplemented  # type: ignore[no-any-return]
        return self._with(_text=isl.combined(self._text, operation, other._text))

    def __or__(self: _Set, other: Any) -> _Set:
        return self._combined("union", other)

    def __and__(self: _Set, other: Any) -> _Set:
        return self._combined("intersect", other)

    def __sub__(self: _Set, other: Any) -> _Set:
        return self._combined("subtract", other)

    def __contains__(self, x: Any) -> bool:
        self._check_fixed("in")
        spaces = self._sets().variables
        if frames.is_labelled(x):
            x = frames.in_order(x, self.variables(), "x")
        x = x if is_sequence(x) else [x]
        point = integer_vector(x, "x", len(spaces[0]) if len(spaces) == 1 else None)
        return any(
            Values(enumerate(point)).meet(part.conditions())
            and all(dot(hole, (1, *point)) for hole in part.holes)
            for part in self._sets().with_holes()
            if len(part.variables) == len(point)
        )

    def _check_fixed(self, call: str) -> None:
        if names := self.parameters():
            raise InputError(
                f"{call} needs a set without parameters, but it has {brief(names)}; use piecewise()"
            )

    def _parts(self, weight: Any = None, whole: bool = False) -> Iterator[Part]:
        """Yield disjoint parts. If they are to stay ``whole``, bounded ones may have holes."""
        sets, read = self._sets(), {}
        for names in sets.variables or [()] if weight is not None else ():
            read[names] = algebra.with_floors(weight, (*sets.parameters, *names))
        found = sets.with_holes() if whole else sets.conjunctions()
        if any(own.holes and not Part.of(own).is_bounded() for own in found):
            found = sets.conjunctions()
        for own in found:
            yield Part.of(own, *read.get(own.variables, ()))

    def _fixed_options(self, call: str, options: dict[str, Any]) -> Options:
        run = checked(call, options)
        self._check_fixed(f"{call}()")
        if run.checkpoint is not None:
            raise InputError("a set is counted part by part, so it takes no checkpoint")
        return run

    def _prepared(
        self, weight: Any, factors: Any, run: Options, statistic: Any = None
    ) -> list[tuple[Part, Shape, list[Factor], Statistic | None]]:
        """Return each part with its finished factors, of which a statistic gives the degrees."""
        given = dict(zip(self.variables(), factors))

        def prepared(part: Part) -> tuple[Part, Shape, list[Factor], Statistic | None]:
            names, own = part.source.variables, None
            if statistic is not None:
                assert part.weight is not None
                floors = ["a floor"] * (part.width - 1 - len(names))
                own = Statistic.of(part.weight, [*names, *floors])
            chosen = [given[name] for name in names]
            return part, *_weighing.prepared(part.shape(), chosen, names, run, own), own

        polynomial = weight if statistic is None else statistic
        parts = list(self._parts(polynomial, whole=True))
        try:
            return list(map(prepared, parts))
        except Exception:
            if not any(part.holes for part in parts):
                raise
        # A factor may have failed only in a hole.
        return list(map(prepared, self._parts(polynomial)))

    def _totals(
        self, weight: Any, factors: Any, run: Options, statistic: Any = None
    ) -> Iterator[Any]:
        """Yield each part's sum with factors, or its distribution if there is a statistic."""
        given = parsed(factors, self.variables())
        for part, shape, found, own in self._prepared(weight, given, run, statistic):
            totals = _weighing.totals(shape, found, None if own else part.weight, run, part.holes)
            yield own.distribution(totals) if own else totals

    def count(self, **options: Any) -> int:
        """
        Return the number of points. The options are those of :meth:`Polyhedron.count`.

        EXAMPLES::

            >>> pc.IntegerSet("{ [x] : exists (a, b : x = 3a + 5b <= 20 and a, b >= 0) }").count()
            17
        """
        run, total = self._fixed_options("count", options), 0
        for part in self._parts(whole=True):
            if part.holes:
                ones = [ONE] * (part.width - 1)
                total += _weighing.totals(part.shape(), ones, None, run, part.holes).get(0, 0)
            elif own := reduced((), part.width, part.rows, part.equations):
                shape = Shape(own.width - 1, Constraints(own.width - 1, own.rows, ()))
                total += own.multiple * (own.width == 1 or planner.answer(Count(shape), run))
        return int(total)

    def sum(self, weight: Any = 1, factors: Any = None, **options: Any) -> Number:
        """
        Return the sum of a polynomial, in which ``floor`` and ``ceil`` may stand, over the points.

        ``factors`` are as for :meth:`Polyhedron.sum`.

        EXAMPLES::

            >>> pc.IntegerSet("{ [i] : 0 <= i < 100 }").sum("floor(i/8)^2")
            4624
        """
        run = self._fixed_options("sum", options)
        parts = self._totals(1 if weight is None else weight, factors, run)
        return plain(summed(parts).get(0, 0))

    def distribution(self, statistic: Any, factors: Any = None, **options: Any) -> Distribution:
        """
        Return the weight at each value of a statistic; see :meth:`Polyhedron.distribution`.

        EXAMPLES::

            >>> pc.IntegerSet("{ [i] : 0 <= i < 10 and i mod 3 != 0 }").distribution("floor(i/4)")
            Distribution({0: 2, 1: 3, 2: 1})
        """
        run = self._fixed_options("distribution", options)
        if is_sequence(statistic) and not isinstance(statistic, Mapping):
            form = vector(statistic, "the statistic", len(self.variables()))
            statistic = dict(zip(map(tuple, identity(len(form))), form))
        found: dict[Number, Number] = {}
        for part in self._totals(None, factors, run, statistic):
            for value, weight in part.items():
                found[value] = found.get(value, 0) + weight
        return Distribution(found)

    def hilbert_series(self, grading: Any, variable: Any = "t", **options: Any) -> Any:
        """
        Return the sum of ``t^(grading . x)``; see :meth:`Polyhedron.hilbert_series`.

        EXAMPLES::

            >>> pc.IntegerSet("{ [i] : i >= 0 and i mod 3 != 0 }").hilbert_series([1])
            (t**2 + t)/(1 - t**3)
        """
        run = self._fixed_options("hilbert_series", options)
        constant, *form = integer_vector(algebra.linear_form(grading, self.variables()), "grading")
        slopes, parts = dict(zip(self.variables(), form)), []
        for part in self._parts():
            own = [slopes[name] for name in part.source.variables]
            parts.append((part.shape(), own + [0] * part.source.floors))
        return _weighing.hilbert_series(parts, constant, variable, run)

    def integral_points(self, **options: Any) -> Iterator[Vector]:
        """
        Yield the points in lexicographic order, without the names of their tuples.

        EXAMPLES::

            >>> list(pc.IntegerSet("{ [x, y] : 0 <= x, y <= 1 and x != y }").integral_points())
            [(0, 1), (1, 0)]
        """
        run, lists = self._fixed_options("integral_points", options), []
        for part in self._parts(whole=True):
            if part.holes:
                batches = planner.listed(PointsWithHoles(part.shape(), part.holes), run)
            else:
                batches = planner.batches(Points(part.shape()), run)
            points: Iterator[Any] = itertools.chain.from_iterable(batches)
            lists.append(map(itemgetter(slice(len(part.source.variables))), points))
        return heapq.merge(*lists)

    def sample(
        self, k: Any, seed: Any = None, *, factors: Any = None, rng: Any = None, **options: Any
    ) -> list[Vector]:
        """
        Return k independent points; see :meth:`Polyhedron.sample`.

        EXAMPLES::

            >>> S = pc.IntegerSet("{ [i] : 0 <= i < 10^9 and (i mod 3 = 0 or i mod 5 = 0) }")
            >>> all(i % 3 == 0 or i % 5 == 0 for (i,) in S.sample(20, rng=1))
            True
        """
        run = self._fixed_options("sample", options)
        size, generator = arguments.of_draws(k, seed, rng)
        given = chances(factors, self.variables())
        parts = self._prepared(None, given, run) if size else []
        sums = [
            _weighing.totals(shape, own, None, run, part.holes).get(0, 0)
            for part, shape, own, _ in parts
        ]
        ends = list(itertools.accumulate(cleared(sums), initial=0))
        if size and not ends[-1]:
            raise EmptyError("the set has no point" if factors is None else NO_WEIGHT)
        places = [bisect.bisect(ends, generator.randrange(ends[-1])) - 1 for _ in range(size)]
        drawn = {}
        for place, count in sorted(Counter(places).items()):
            (part, shape, own, _), bits = parts[place], generator.getrandbits(SEED_BITS)
            question: Question[list[Vector]] = Draws(shape, own, count, bits, bool(run.route))
            if part.holes:
                question = DrawsWithHoles(shape, part.holes, own, sums[place], count, bits)
            elif seed is not None and factors is None:
                question = SeededDraws(shape, count, generator, run.route)
            width = len(part.source.variables)
            drawn[place] = [point[:width] for point in planner.answer(question, run)]
        return [drawn[place].pop() for place in places]

    def piecewise(self, weight: Any = None, **options: Any) -> PiecewiseQuasiPolynomial:
        """
        Return the count, or the sum of a weight, as a closed formula in the parameters.

        Where the set is infinite, evaluating it raises :class:`UnboundedError`. Its pairs hold
        disjoint sets of parameters in the place of chambers. The options are those of
        :meth:`CountingFunction.piecewise`.

        EXAMPLES::

            >>> f = pc.IntegerSet("[n] -> { [i, j] : 0 <= i, j < n and i != j }").piecewise(); f
            n^2 - n if n >= 2 else 0
            >>> f(n=10)
            90
        """
        run, names, whole = checked("piecewise", options), self.parameters(), True
        if not names and run.checkpoint is None and run.route is None:
            with suppress(UnboundedError):
                value = self.count(**options) if weight is None else self.sum(weight, **options)
                node = closed.constant(to_fmpq(value))
                return PiecewiseQuasiPolynomial._of(node, names, type(value) is int, self, None)
        questions, parts = [], []
        for own, rows, equations, _, width, terms in self._parts(weight):
            whole = whole and weights.is_integer_valued(terms)
            for part in _by_floors(terms, own.width - 1):
                questions.append(Piecewise(rows, equations, width, len(names), part))
                parts.append(own)
        nodes = planner.answers(questions, run)
        for k, own in enumerate(parts):
            if nodes[k] is None:
                endless = _regions_of(own.shadow(len(names)))
                nodes[k] = closed.chosen((region, closed.Infinite()) for region in endless)
        return PiecewiseQuasiPolynomial._of(closed.added(nodes), names, whole, self, None)

    def _regions(self) -> list[Region]:
        """Return its parts, for a set that stands in the place of a chamber."""
        return _regions_of(self._sets().conjunctions())

    def _pairs(self, function: PiecewiseQuasiPolynomial) -> Iterator[tuple[Any, QuasiPolynomial]]:
        names = function._names
        for region, inner in regions.disjoint(function._formula):
            where = self._with(_text=code.set_for_isl(region, names))
            yield where, QuasiPolynomial._of_tree(inner, names, function._whole)


def _regions_of(parts: list[isl.Conjunction]) -> list[Region]:
    found = (simplified(part.conditions()) for part in parts)
    return [region for region in found if region is not None]


def _by_floors(weight: Polynomial | None, start: int) -> list[Polynomial | None]:
    """Split a weight by the floors that its terms hold, as each floor makes the cones larger."""
    groups: dict[frozenset[int], dict[Vector, Rational]] = {}
    for exponents, c in (weight or {}).items():
        floors = frozenset(k for k, power in enumerate(exponents[start:]) if power)
        groups.setdefault(floors, {})[exponents] = c
    for floors in sorted(groups, key=len):
        if host := next((other for other in groups if floors < other), None):
            groups[host].update(groups.pop(floors))
    return list(groups.values()) or [weight]
