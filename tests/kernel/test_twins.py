"""Each compiled loop against its Python twin, on the same input."""

import random

import pytest
from oracles import margins, random_matrix

import polycount as pc
from polycount.exact.double_description import cone_generators
from polycount.exact.modular import primes_for
from polycount.formulas.cone_sum import Goal
from polycount.geometry.bases import lexicographic
from polycount.routes.cones.job import ConeJob
from polycount.routes.search.job import Search
from polycount.runs.jobs import add_tally

VARIANTS = [("0", "0"), ("0", "1"), ("1", "0")]


@pytest.fixture
def variants(compiled, monkeypatch):
    """Calls a function with vector lanes, with portable lanes, and in Python."""

    def results(compute):
        for pure, portable in VARIANTS:
            monkeypatch.setenv("POLYCOUNT_PURE", pure)
            monkeypatch.setenv("POLYCOUNT_PORTABLE", portable)
            yield compute()

    return lambda compute: list(results(compute))


def some_body(seed, size):
    rng = random.Random(seed)
    while True:
        A = random_matrix(rng, 3, 6, size)
        x = [rng.choice([0, 1, 5, 10 ** rng.choice([1, 30])]) for _ in A[0]]
        body = pc.Polyhedron(A, [sum(a * v for a, v in zip(row, x)) for row in A])._shape().body()
        if body.dimension > 1:
            return body


def finish(job, budget):
    tally, pending = {}, job.roots()
    while pending:
        outcome = job.run([pending.pop()], budget)
        add_tally(tally, outcome.tally)
        pending += outcome.rest
    primes = job.primes or [2**64]
    return {
        key: [v % primes[k % len(primes)] for k, v in enumerate(row)] for key, row in tally.items()
    }


@pytest.mark.parametrize("goal", list(Goal))
@pytest.mark.parametrize("seed", range(12))
def test_cone_sums(seed, goal, variants):
    body = some_body(seed, 3 if goal is Goal.DILATES else 14)
    degree = seed % 3 * (goal in (Goal.MOMENTS, Goal.DILATES))
    primes = primes_for(2 ** (40 * seed)) * (goal is not Goal.DENOMINATORS)
    job = ConeJob.of(body, primes, 0, goal, degree, body.coordinates()[: 1 + seed % 2])
    expected = finish(job, 60.0)
    assert any(map(any, expected.values()))
    # With no time at all, every node becomes a task of its own.
    assert (
        variants(lambda: finish(job, 0.0)) == variants(lambda: finish(job, 60.0)) == [expected] * 3
    )


@pytest.mark.parametrize("seed", range(6))
def test_split_cones_in_single_steps(seed, variants):
    rng = random.Random(seed)
    P = pc.Polyhedron(vertices=[[rng.randrange(10**3) for _ in range(3)] for _ in range(4)])
    jobs = [
        ConeJob.of(P._shape().body(), primes_for(10**30), 0, by_rays=rays) for rays in (False, True)
    ]
    expected = {(1, 0): [P.count(route="enumeration")] * len(jobs[0].primes)}
    for job in jobs:
        assert variants(lambda job=job: finish(job, 0.0)) == [expected] * 3


@pytest.mark.parametrize("seed", range(4))
def test_split_cones_of_rational_dilates(seed, variants):
    rng = random.Random(seed)
    P = pc.Polyhedron(vertices=[[f"{rng.randrange(900)}/3" for _ in range(2)] for _ in range(3)])
    job = ConeJob.of(P._shape().body(), primes_for(10**30), 0, Goal.DILATES, 1)
    assert variants(lambda: finish(job, 0.0)) == [finish(job, 60.0)] * 3


def test_both_walks_name_the_same_bases(variants):
    job = ConeJob.of(
        pc.Polyhedron(margins(3, 4), [4, 4, 4, 3, 3, 3, 3])._shape().body(),
        [],
        0,
        Goal.DENOMINATORS,
    )

    def paths():
        found = job.roots()
        for item in found:
            found += job.run([item], 0.0).rest
        return sorted(tuple(path) for path, _, _ in found)

    first, *others = variants(paths)
    assert len(set(first)) == len(first) > 50 and others == [first] * 2


@pytest.mark.parametrize("seed", range(25))
def test_searches(seed, variants):
    rng = random.Random(seed)
    d = rng.randint(2, 5)
    P = pc.Polyhedron(vertices=[[rng.randint(-4, 4) for _ in range(d)] for _ in range(d + 3)])
    search = Search.of(lexicographic(P._shape().body()))

    def listed():
        points, pending = [], search.roots()
        while pending:
            found = search.search(pending, 0.0, 7)
            points, pending = points + found.points, found.rest
        return points

    first, *others = variants(listed)
    assert len(first) == P.count(route="cones" if d < 4 else "auto") and others == [first] * 2


@pytest.mark.parametrize("seed", range(40))
def test_double_descriptions(seed, variants):
    rng = random.Random(seed)
    d, size = rng.randint(1, 6), rng.choice([1, 3, 2**20])
    rows = [
        [rng.randint(0, size), *(rng.randint(-size, size) for _ in range(d - 1))]
        for _ in range(rng.randint(0, 12))
    ]
    first, *others = variants(lambda: cone_generators(rows, d))
    assert others == [first] * 2
    for row, bits in zip(rows, first.incidence):
        heights = [sum(a * b for a, b in zip(row, ray)) for ray in first.rays]
        assert min(heights, default=0) >= 0 and bits == sum(
            (h == 0) << i for i, h in enumerate(heights)
        )
