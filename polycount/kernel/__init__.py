"""The optional compiled inner loops. Each has a Python twin that gives the same answers."""

from __future__ import annotations

import os
import threading
import warnings

try:
    from polycount.kernel import _native as native
except ImportError:
    built = False
else:
    built = True

__all__ = ["WORD_LIMIT", "kernel_available", "native", "use_vector_lanes", "warn_of_slow_path"]

WORD_LIMIT = 1 << 62

_not_yet_warned = threading.Lock()


def _switched_on(variable: str) -> bool:
    return os.environ.get(variable, "") not in ("", "0")


def kernel_available() -> bool:
    """
    Return whether the compiled kernel is in use.

    It is not if the package was installed without a C++ compiler, or if the environment
    variable ``POLYCOUNT_PURE`` is 1. The answers are the same either way.

    EXAMPLES::

        >>> pc.kernel_available() in (True, False)
        True
    """
    return built and not _switched_on("POLYCOUNT_PURE")


def use_vector_lanes() -> bool:
    """Return whether the kernel may use the vector instructions that the processor has."""
    return not _switched_on("POLYCOUNT_PORTABLE")


def warn_of_slow_path() -> None:
    """Say, once per process, that a long computation is running without the kernel."""
    if kernel_available() or not _not_yet_warned.acquire(blocking=False):
        return
    cure = (
        "unset POLYCOUNT_PURE"
        if built
        else "install a C++17 compiler and reinstall polycount with "
        "'pip install --force-reinstall --no-cache-dir'"
    )
    warnings.warn(
        f"polycount is on its slow pure-Python path; for the compiled kernel, {cure}",
        RuntimeWarning,
        stacklevel=2,
    )
