"""Random files with random goals, read by both Normaliz's program and polycount."""

import random
import re
import shutil
import subprocess
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import polycount as pc

_GOALS = [
    "",
    "",
    "Deg1Elements",
    "LatticePoints",
    "NumberLatticePoints",
    "Volume",
    "EhrhartSeries",
    "HilbertSeries",
]


def random_file(seed):
    rng = random.Random(seed)
    d = rng.randint(2, 4)

    def item(keyword, count, *ranges):
        rows = [[rng.randint(*span) for span in ranges] for _ in range(count)]
        if rng.random() < 0.2:
            lines = (" ".join(f"{k}:{v}" for k, v in enumerate(row, 1) if v) + ";" for row in rows)
            return "\n".join([f"{keyword} {count} sparse", *lines])
        return "\n".join([f"{keyword} {count}", *(" ".join(map(str, row)) for row in rows)])

    def vector(keyword, low, high):
        return f"{keyword}\n{' '.join(str(rng.randint(low, high)) for _ in range(d))}"

    any_, signs, n = [(-3, 3)] * d, [(0, 3)] * d, rng.randint(1, d + 2)
    kind = rng.choice(["polytope", "graded", "graded", "inhomogeneous", "inhomogeneous"])
    if kind == "polytope":
        items = [item("polytope", n, *any_[1:])]
    elif kind == "graded":
        source = rng.choice(["cone", "cone_and_lattice", "equations", "inequalities"])
        items = [
            item(source, n, (1, 2), *signs[1:]) if "cone" in source else item(source, 1, *any_)
        ]
        items += ["nonnegative"] * (source == "inequalities")
        items.append(rng.choice(["total_degree", vector("grading", 1, 2), vector("grading", 2, 2)]))
    else:
        items = rng.choice(
            [
                [item("vertices", n, *[(-9, 9)] * d, (1, 3))],
                [item("inhom_equations", 1, *[(1, 3)] * d, (-14, -2))],
                [item("inhom_inequalities", 2, *[(-3, -1)] * d, (2, 14)), "nonnegative"],
            ]
        )
        items += [item("inhom_congruences", 1, *any_, (0, 2), (2, 4))] * (rng.random() < 0.3)
        items += [item("lattice", d, *any_), vector("offset", -1, 1)] * (rng.random() < 0.2)
    items += [item("congruences", 1, *any_, (2, 3))] * (rng.random() < 0.2)
    rng.shuffle(items)
    # With the last goals Normaliz takes its general method, and prints the number. Its projection
    # can list points off the file's own lattice, and overlook the denominator of the grading.
    return "\n".join(
        [f"amb_space {d}", *items, *rng.sample(_GOALS, 2), "HilbertBasis NoProjection", ""]
    )


def _by_normaliz(program, path):
    try:
        subprocess.run([program, "-x=1", path], capture_output=True, check=True, timeout=10)
    except subprocess.SubprocessError:
        return None
    text = path.with_suffix(".out").read_text()
    found = re.search(r"^([0-9]+) lattice points in polytope", text, re.M)
    return found and int(found[1])


def normaliz_files(bench):
    """seeded files, counted by Normaliz's own program too, which must be on the path"""
    if not (program := shutil.which("normaliz")):
        bench.faults.append("the program normaliz is missing; Debian and conda-forge have it")
        return
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "random.in")
        for seed in range(bench.seed, bench.seed + 2000):
            path.write_text(random_file(seed))
            if (theirs := _by_normaliz(program, path)) is None:
                outcomes["without a count from Normaliz"] += 1
                continue
            try:
                ours = pc.read(path).count()
            except pc.PolycountError as error:
                ours = error
            bench.agree(f"file {seed}", ours, theirs)
            outcomes["agree" if ours == theirs else "differ"] += 1
    print(", ".join(f"{n} {outcome}" for outcome, n in outcomes.items()))
