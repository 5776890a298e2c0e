"""Row operations that make equations sparse, and show a network if they hide one."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence

from polycount.exact import lattice
from polycount.exact.numbers import Row, Rows, added, negated
from polycount.geometry.integrality import network_signs
from polycount.geometry.sparse import Sparse, SparseRow


def _crooked_pair(gram: Rows) -> tuple[int, int] | None:
    """Find the first row that a multiple of another makes shorter, and that other."""
    halves = [row[j] // 2 for j, row in enumerate(gram)]
    for i, row in enumerate(gram):
        for j in itertools.compress(itertools.count(), map(operator.gt, map(abs, row), halves)):
            if j != i:
                return i, j
    return None


def _shortened(rows: Rows) -> Rows:
    """Return short rows ``[a, b]`` with the same solutions; the b have no say in that."""
    width = len(rows[0]) - 1
    rows = [rows[i] for i in lattice.independent_rows([row[:-1] for row in rows], width)]
    transform = lattice.lll_transform([row[:-1] for row in rows])
    short = lattice.product(transform, rows, width + 1)
    slopes = [row[:-1] for row in short]
    gram = lattice.product(slopes, lattice.transpose(slopes, width), len(short))
    # LLL leaves a row that is long beside a later one. Steps between pairs mend that.
    while pair := _crooked_pair(gram):
        i, j = pair
        times = -((2 * gram[i][j] + gram[j][j]) // (2 * gram[j][j]))
        short[i], gram[i] = (
            list(added(short[i], short[j], times)),
            list(added(gram[i], gram[j], times)),
        )
        for row in gram:
            row[i] += times * row[j]
    return short


def dense(row: SparseRow, variables: int) -> Row:
    """Return all the slopes of a row, and then its lower limit."""
    entries = [0] * variables + [row[2]]
    for k, a in zip(*row[:2]):
        entries[k] = a
    return entries


def _entries(row: Row) -> SparseRow:
    columns = tuple(k for k, a in enumerate(row[:-1]) if a)
    return columns, tuple(row[k] for k in columns), row[-1], row[-1]


def completed(equations: Sequence[SparseRow]) -> list[SparseRow] | None:
    """
    Sign the rows of a network so that each column has a 1 and a -1; ``None`` if it is no network.

    One row follows from the others, and is added if it was left out.
    """
    columns: dict[int, list[tuple[int, int]]] = {}
    for i, (variables, slopes, _, _) in enumerate(equations):
        for k, a in zip(variables, slopes):
            columns.setdefault(k, []).append((i, a))
    unit = all(abs(a) == 1 for _, slopes, _, _ in equations for a in slopes)
    if not unit or (signs := network_signs(columns.values())) is None:
        return None
    rows = [
        row if signs.get(i, 1) > 0 else (row[0], negated(row[1]), -row[2], -row[2])
        for i, row in enumerate(equations)
    ]
    ends = sorted(
        (k, -a * signs.get(i, 1))
        for k, pairs in columns.items()
        if len(pairs) == 1
        for i, a in pairs
    )
    if ends:
        total = -sum(row[2] for row in rows)
        rows.append((tuple(k for k, _ in ends), tuple(a for _, a in ends), total, total))
    return rows


def sparsified(problem: Sparse) -> list[SparseRow] | None:
    """Return rows with the same solutions whose equations are sparser, or a whole network."""
    equations = [row for row in problem.rows if row[2] == row[3]]
    others = [row for row in problem.rows if row[2] != row[3]]
    if len(equations) < 2:
        return None
    if (better := completed(equations)) is None:
        full = [dense(row, len(problem.sizes)) for row in equations]
        if len(lattice.independent_rows(full, len(full[0]))) > len(
            lattice.independent_rows([row[:-1] for row in full], len(full[0]) - 1)
        ):
            return None  # They contradict each other, which only all of them show.
        short = list(map(_entries, _shortened(full)))
        fewer = sum(len(row[0]) for row in short) < sum(len(row[0]) for row in equations)
        if (better := completed(short) or (short if fewer else None)) is None:
            return None
    return better + others


def without_slacks(problem: Sparse) -> Sparse:
    """Drop the variables that only one equation holds, making it an inequality of equal count."""
    uses = [0] * len(problem.sizes)
    for columns, *_ in problem.rows:
        for k in columns:
            uses[k] += 1
    sizes, loose, rows = list(problem.sizes), list(problem.loose), []
    for columns, slopes, low, high in problem.rows:
        slacks = [j for j, k in enumerate(columns) if uses[k] == 1 and abs(slopes[j]) == 1]
        if low == high and slacks and len(columns) > 1:
            j = max(slacks, key=lambda j: sizes[columns[j]])
            k, reach = columns[j], slopes[j] * loose[columns[j]]
            sizes[k] = loose[k] = 0
            rest = columns[:j] + columns[j + 1 :], slopes[:j] + slopes[j + 1 :]
            rows.append((*rest, low - max(reach, 0), high - min(reach, 0)))
        else:
            rows.append((columns, slopes, low, high))
    return Sparse(problem.shifts, sizes, loose, rows)
