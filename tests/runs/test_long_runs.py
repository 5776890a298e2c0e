import functools
import io
import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from oracles import Stepwise, margins

import polycount as pc
from polycount.runs import control as tasks
from polycount.runs.compiled import Compiled
from polycount.runs.work import Last

# Semi-magic squares: OEIS A001496, A003438 and A003439.
FOUR = pc.Polyhedron(margins(4, 4), [5] * 8), 40176
FIVE = pc.Polyhedron(margins(5, 5), [5] * 10), 22069251
SIX = pc.Polyhedron(margins(6, 6), [4] * 12), 1047649905
LONG = ["-A", ";".join(" ".join(map(str, row)) for row in margins(7, 7)), "-y", "1000 " * 14]


CALLS = {
    "count": lambda P, **options: P.count(route="cones", **options),
    "enumeration": lambda P, **options: P.count(route="enumeration", **options),
    # P itself has so few tasks that two threads may finish them after one interruption.
    "characters": lambda P, **options: (3 * P).count(route="characters", **options),
    "simplices": lambda P, **options: P.volume(route="simplices", **options),
    "sum": lambda P, **options: P.sum("x0*x1", route="cones", **options),
    "volume": lambda P, **options: P.volume(route="cones", **options),
    "ehrhart": lambda P, **options: P.h_star_vector(route="cones", **options),
    "dilates": lambda P, **options: P.volume(route="characters", **options),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_run_survives_any_number_of_interruptions(call, backend, tmp_path, monkeypatch):
    monkeypatch.setattr(pc.routes.search, "_SMALL_VARIABLES", 0)  # That would need no task.
    P, path, interruptions = pc.Polyhedron(margins(3, 3), [4, 5, 6] * 2), tmp_path / "run", 0
    while True:
        try:
            with Stepwise(lifetime=5) as executor:
                result = call(P, executor=executor, checkpoint=path)
            break
        except KeyboardInterrupt:
            interruptions += 1
            assert interruptions < 500 and path.exists()
    assert result == call(P, workers=1) and interruptions > 1
    assert not list(tmp_path.iterdir())


def test_a_foreign_or_damaged_checkpoint_is_refused_and_kept(tmp_path):
    path = tmp_path / "run"
    with pytest.raises(KeyboardInterrupt), Stepwise(lifetime=9) as executor:
        FOUR[0].count(route="cones", executor=executor, checkpoint=path)
    good = path.read_bytes()
    newer = json.dumps({**json.loads(good), "version": 3}).encode()
    flipped = good.replace(b'"0x0"', b'"0x1"', 1)
    for P, options, content, cause in [
        (FIVE[0], {}, good, "another problem"),
        (FOUR[0], {"interior": True}, good, "another problem"),
        (FOUR[0], {}, good[:-40], "damaged"),
        (FOUR[0], {}, flipped, "damaged"),
        (FOUR[0], {}, b"", "damaged"),
        (FOUR[0], {}, b"[1, 2]", "damaged"),
        (FOUR[0], {}, newer, "upgrade"),
    ]:
        path.write_bytes(content)
        with pytest.raises(pc.InputError, match=cause):
            P.count(checkpoint=path, **options)
        assert path.read_bytes() == content
    with pytest.raises(pc.InputError, match="folder"):
        FOUR[0].count(checkpoint=tmp_path / "missing" / "run")


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it did not happen within a minute")


def test_resuming_after_kill_9(tmp_path, compiled, caplog):
    path = tmp_path / "run"
    program = (
        "import polycount as pc; pc.runs.control.SAVE_INTERVAL = 0.05;"
        f"pc.Polyhedron({margins(6, 6)}, [4] * 12)"
        f".count(route='cones', workers=1, checkpoint={str(path)!r})"
    )
    with subprocess.Popen([sys.executable, "-c", program]) as process:
        wait_for(path.exists)
        process.kill()
    caplog.set_level(logging.INFO, "polycount")
    assert SIX[0].count(route="cones", checkpoint=path) == SIX[1]
    assert "resuming" in caplog.text and not path.exists()


@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_on_the_command_line(workers, tmp_path, backend):
    path = tmp_path / "run"
    command = [
        sys.executable,
        "-m",
        "polycount",
        "count",
        *LONG,
        "--workers",
        workers,
        "--checkpoint",
        path,
    ]
    restore = functools.partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=restore
    ) as process:
        try:
            wait_for(path.exists)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and errors.endswith("polycount: interrupted\n")
    assert errors.count("slow pure-Python path") == (backend == "python")


def test_the_kernel_itself_can_be_interrupted(compiled):
    program = f"""
import signal, polycount as pc
from polycount.routes.cones.job import ConeJob
from polycount.exact.modular import primes_for
job = ConeJob.of(pc.Polyhedron({margins(7, 7)}, [9] * 14)._shape().body(), primes_for(9), 0)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.2)
try:
    job.run(job.roots(), pc.runs.meter.Meter().allow(1000.0))
except KeyboardInterrupt:
    print(pc.Polyhedron([[1, 2, 3]], [6]).count())
"""
    assert subprocess.check_output([sys.executable, "-c", program], timeout=60) == b"7\n"


def test_threads_and_processes(compiled):
    P, expected = FIVE
    with ThreadPoolExecutor(4) as callers:
        results = callers.map(lambda n: P.count(route="cones", workers=n), [1, 2, 3, 2] * 2)
        assert list(results) == [expected] * 8
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        assert P.count(executor=executor) == expected
    for options in ({"workers": 0}, {"executor": 3}, {"checkpoint": 3}, {"route": "fast"}):
        with pytest.raises(pc.InputError):
            P.count(**options)


def test_dask_with_a_worker_killed_midway(compiled, capsys):
    from distributed import Client, LocalCluster

    from polycount.cli import main

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            wait_for(lambda: all(client.processing().values()))
            killed.append(next(iter(pids.values())))
            os.kill(killed[0], signal.SIGKILL)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        count = SIX[0].count(route="cones", executor=client)
        assert (count, len(killed)) == (SIX[1], 1)
        killer.join()
        assert (
            main(["count", "-A", "1 2 3", "-y", "6", "--scheduler", cluster.scheduler_address]) == 0
        )
    assert capsys.readouterr().out == "7\n"


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"), [(1, None, 1), (0, None, 0), (1, False, 0), (0, True, 1)]
)
def test_the_progress_bar_needs_a_terminal(terminal, progress, shown, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(tasks, "PATIENCE", 0.0)
    with Stepwise() as executor:
        assert FOUR[0].count(route="cones", executor=executor, progress=progress) == FOUR[1]
    assert ("cones/s" in stream.getvalue()) == bool(shown) == bool(stream.getvalue())


@pytest.mark.parametrize("trouble", ["foreign file", "no folder"])
def test_trouble_with_the_checkpoint_loses_nothing(trouble, tmp_path, monkeypatch):
    monkeypatch.setattr(pc.runs.control, "SAVE_INTERVAL", 0.0)
    path = tmp_path / "folder" / ("long" * 62)
    path.parent.mkdir()

    class Meddling(Stepwise):
        def submit(self, *arguments):
            if trouble == "foreign file":
                path.write_text("precious")
            else:
                shutil.rmtree(path.parent, ignore_errors=True)
            return super().submit(*arguments)

    with pytest.warns(RuntimeWarning, match="not kept up"), Meddling() as executor:
        assert FOUR[0].count(route="cones", executor=executor, checkpoint=path) == FOUR[1]
    assert trouble == "no folder" or path.read_text() == "precious"


def test_a_volume_of_zero_spares_the_checkpoint_of_another_measure(tmp_path):
    path = tmp_path / ("long" * 62)
    with pytest.raises(KeyboardInterrupt), Stepwise(lifetime=9) as executor:
        FOUR[0].volume(route="cones", executor=executor, checkpoint=path)
    assert FOUR[0].volume("ambient", checkpoint=path) == 0 and path.exists()


@pytest.mark.parametrize(
    "call",
    [
        lambda P, **options: P.count(route="dynamic", **options),
        lambda P, **options: P.sum("x0*x7 + x3", route="dynamic", **options),
        lambda P, **options: P.maximize(
            [k * k % 7 for k in range(16)], route="branching", **options
        ),
    ],
    ids=["count", "sum", "optimum"],
)
def test_work_that_does_not_divide_resumes_too(call, backend, tmp_path, monkeypatch, caplog):
    P = pc.Polyhedron(
        [[k * k % 11 + 1 for k in range(16)], [k % 5 - 1 for k in range(16)]], [61, 9]
    )
    expected, path = call(P), tmp_path / "run"
    # Its rivals could win before it starts.
    monkeypatch.setattr(pc.routes.branching, "_presolved", lambda *_: (yield Last()))
    advance = Compiled.advance

    def briefly(self, budget, memory):
        if self.identity() and self.steps and not self.finished:
            raise KeyboardInterrupt
        advance(self, budget.at_most(0.0), memory)

    monkeypatch.setattr(Compiled, "advance", briefly)
    caplog.set_level(logging.INFO, "polycount")
    with pytest.raises(KeyboardInterrupt):
        call(P, checkpoint=path)
    monkeypatch.setattr(Compiled, "advance", advance)
    assert call(P, checkpoint=path) == expected and "resuming after" in caplog.text
