"""
One timed job for one tool, in a process of its own: JSON in, JSON out.

Imports and writing the input are not timed, and nothing is kept between repeats.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path


def rows_of(problem):
    """Return the inequalities and equations as rows ``[b, a]``."""
    if "A" not in problem:
        return problem.get("ieqs", []), problem.get("eqns", [])
    n = len(problem["A"][0])
    signs = [[0, *(int(i == j) for j in range(n))] for i in range(n)]
    return signs, [[b, *(-a for a in row)] for row, b in zip(problem["A"], problem["y"])]


def polycount(task, problem, options):
    import polycount as pc

    if task in ("chambers", "formulas", "series", "ehrhart"):
        import networkx  # noqa: F401

        import polycount.interop.sympy_output

    def P():
        return pc.Polyhedron(**problem)

    def h():
        return pc.CountingFunction(problem["A"])

    def series():
        polytope = P()
        polytope.ehrhart_series()
        return [polytope.ehrhart_quasipolynomial()(t) for t in range(8)]

    return {
        "count": lambda: P().count(**options),
        "chambers": lambda: len(h().chamber_graph()),
        "formulas": lambda: h().piecewise()(problem["y"]),
        "series": series,
        "ehrhart": lambda: P().ehrhart_polynomial().to_sympy().as_poly().all_coeffs()[::-1],
        "volume": lambda: P().volume("induced_lattice"),
        "sum": lambda: P().sum(options["weight"]),
        "list": lambda: len(list(P().integral_points())),
        "sample": lambda: len(P().sample(100, seed=0)),
    }[task]


def latte(task, problem, options):
    program = Path(sysconfig.get_path("purelib"), "sage_wheels", "bin", "count")
    ieqs, eqns = rows_of(problem)
    rows = [[1, *v] for v in problem["vertices"]] if "vertices" in problem else eqns + ieqs
    lines = [[len(rows), len(rows[0])], *rows]
    lines += [["linearity", len(eqns), *range(1, len(eqns) + 1)]] * bool(eqns)
    Path("input").write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    path = f"{program.parent}{os.pathsep}{os.environ['PATH']}"

    def count():
        command = [program, *["--vrep"] * ("vertices" in problem), "input"]
        subprocess.run(command, capture_output=True, env={**os.environ, "PATH": path})
        return int(Path("numOfLatticePoints").read_text())

    return count


def barvinok(task, problem, options):
    import islpy

    def linear(row, letter="x"):
        return " + ".join([str(row[0]), *(f"{a}*{letter}{k}" for k, a in enumerate(row[1:]) if a)])

    def value(function, point=()):
        where = islpy.Point.zero(function.get_domain_space())
        for k, v in enumerate(point):
            where = where.set_coordinate_val(islpy.dim_type.param, k, islpy.Val(str(v)))
        return str(function.eval(where))

    if "vertices" in problem:
        corners = " ; ".join(f"rat: {vertex}" for vertex in problem["vertices"])

        def count_hull():
            facets = str(islpy.Set(f"{{ {corners} }}").polyhedral_hull()).replace("rat:", "")
            return value(islpy.Set(facets).card())

        return count_hull
    ieqs, eqns = rows_of(problem)
    names = ", ".join(f"x{k}" for k in range(len((ieqs + eqns)[0]) - 1))
    conditions = [f"{linear(row)} >= 0" for row in ieqs]
    if task == "formulas":
        conditions += [f"{linear([0, *row])} = y{i}" for i, row in enumerate(problem["A"])]
        parameters = ", ".join(f"y{i}" for i in range(len(eqns)))
        text = f"[{parameters}] -> {{ [{names}] : {' and '.join(conditions)} }}"
        return lambda: value(islpy.Set(text).card(), problem["y"])
    where = " and ".join(conditions + [f"{linear(row)} = 0" for row in eqns])
    if task == "sum":
        text = f"{{ [{names}] -> {options['weight']} : {where} }}"
        return lambda: value(islpy.PwQPolynomial(text).sum())
    return lambda: value(islpy.Set(f"{{ [{names}] : {where} }}").card())


def normaliz(task, problem, options):
    from PyNormaliz import Cone

    ieqs, eqns = ([[*row[1:], row[0]] for row in rows] for rows in rows_of(problem))
    if "vertices" in problem:
        data = {"vertices": [[*v, 1] for v in problem["vertices"]]}
    else:
        data = {"inhom_inequalities": ieqs, **({"inhom_equations": eqns} if eqns else {})}
    if task == "count":
        return lambda: Cone(**data).NumberLatticePoints()

    def series():
        grading = [[0] * (len(ieqs[0]) - 1) + [1]]
        cone = Cone(inequalities=ieqs + grading, equations=eqns, grading=grading)
        cone.Compute("HilbertSeries", "NoGradingDenom")
        numerator, periods, _ = cone.HilbertSeries()
        values = (numerator + [0] * 8)[:8]
        for period in periods:
            for t in range(period, 8):
                values[t] += values[t - period]
        return values

    return series


def sage(task, problem, options):
    from passagemath_polyhedra import QQ, Polyhedron

    ieqs, eqns = rows_of(problem)
    given = problem if "vertices" in problem else {"ieqs": ieqs, "eqns": eqns, "base_ring": QQ}
    # The threshold keeps Sage to its quicker way, a scan of the bounding box.
    return lambda: len(Polyhedron(**given).integral_points(threshold=10**8))


def report(answer, times):
    """Print the figures so far; if the time runs out, the last report stands."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak >> (20 if sys.platform == "darwin" else 10)
    answer = list(map(str, answer)) if isinstance(answer, list) else str(answer)
    figures = [answer, statistics.median(times), times[0], megabytes]
    print(f"\nfigures: {json.dumps(figures)}", flush=True)


def main():
    getattr(sys, "set_int_max_str_digits", int)(0)
    tool, task, problem, options = json.load(sys.stdin)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        tools = {f.__name__: f for f in (polycount, latte, barvinok, normaliz, sage)}
        compute, times = tools[tool](task, problem, options), []
        while len(times) < 7 and sum(times) < 1.5:
            start = time.perf_counter()
            answer = compute()
            times.append(time.perf_counter() - start)
            report(answer, times)


if __name__ == "__main__":
    main()
