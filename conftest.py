"""Set-up for every doctest: the package is ``pc``, and pictures need no screen."""

import sys

import pytest

import polycount


@pytest.fixture(autouse=True)
def _prompt(doctest_namespace, monkeypatch):
    doctest_namespace["pc"] = polycount
    monkeypatch.setenv("MPLBACKEND", "Agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
