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
