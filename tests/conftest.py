import pytest

from polycount import kernel


@pytest.fixture(params=["kernel", "python"])
def backend(request, monkeypatch):
    """Runs a test on the compiled kernel and on its Python twin."""
    if request.param == "kernel" and not kernel.built:
        pytest.skip("the kernel is not built")
    monkeypatch.setenv("POLYCOUNT_PURE", "0" if request.param == "kernel" else "1")
    return request.param


@pytest.fixture
def compiled(monkeypatch):
    """For problems that are too large for the Python twin to do quickly."""
    if not kernel.built:
        pytest.skip("the kernel is not built")
    monkeypatch.setenv("POLYCOUNT_PURE", "0")


@pytest.fixture
def variants(compiled, monkeypatch):
    """Calls a function at each level of vector lanes, and in Python; all must agree."""

    def result(compute):
        found = []
        for pure, lanes in [("0", "avx512"), ("0", "avx2"), ("0", "scalar"), ("1", "scalar")]:
            with monkeypatch.context() as patch:
                patch.setenv("POLYCOUNT_PURE", pure)
                patch.setenv("POLYCOUNT_LANES", lanes)
                found.append(compute())
        assert found[1:] == found[:-1]
        return found[0]

    return result
