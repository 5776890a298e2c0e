"""
Lawrence's sum for a volume, in exact fractions.

Residues need primes for the common denominator of all vertices at each cone. Where determinants
are large and differ, it is cheaper to add the fractions of neighbouring bases, which cancel.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator

from gmpy2 import mpq, mpz

from polycount import kernel
from polycount.exact.numbers import Rational, Rows, dot
from polycount.exact.tableau import Tableau
from polycount.geometry import walk
from polycount.geometry.presolve import Body
from polycount.routes import fraction_sums
from polycount.runs.compiled import Compiled, in_both_widths
from polycount.runs.jobs import Room, Steps
from polycount.runs.work import Work, result_of

_FORM_BITS = 10  # Of the first draw. A short form keeps the fractions short.


def _slopes(root: Tableau) -> Steps[Rows]:
    found = []
    for tableau in walk.bases(walk.as_root(walk.relabelled(root))):
        found.append((tableau.index, *tableau.passive[0]))
        yield Room(100 * len(found) * len(found[0]))
    return found


def _terms(bases: Rows) -> Iterator[Rational]:
    for index, *slopes, value in bases:
        yield mpq(mpz(-value) ** len(slopes), math.prod(slopes, start=mpz(index)))


def volume(body: Body) -> Work[Rational]:
    """Return the volume, where a cell of the polytope's own lattice has volume 1."""
    d, columns = body.dimension, list(zip(*body.coordinates()))
    for draw in itertools.count():
        generator, size = random.Random(draw), 1 << _FORM_BITS + 4 * draw
        form = [generator.randint(-size, size) for _ in range(d)]
        root = body.tableau.carrying([[dot(form, column) for column in columns]])
        tasks = in_both_widths(kernel.cones.slopes_task, root)
        work: Compiled[Rows] = Compiled("the volume", "bases", tasks, lambda: _slopes(root))  # noqa: B023
        bases = yield from result_of(work)
        if not any(0 in row[1:-1] for row in bases):
            break
    total = yield from fraction_sums.total(_terms(bases), "bases")
    return total / (math.factorial(d) * body.system.scale**d)
