"""The positive roots of the simple root systems, numbered as in Bourbaki."""

from __future__ import annotations

from polycount.errors import InputError
from polycount.exact.lattice import identity
from polycount.exact.numbers import Vector, dot

_RANKS = {"A": 1, "B": 2, "C": 2, "D": 3}  # The least of each series.
_EXCEPTIONAL = ("E6", "E7", "E8", "F4", "G2")


def _cartan_matrix(letter: str, n: int) -> list[list[int]]:
    """Entry (i, j) is the value of the coroot i on the root j."""
    if f"{letter}{n}" not in _EXCEPTIONAL and n < _RANKS.get(letter, n + 1):
        raise InputError(
            f"there is no root system {letter}{n}; they are A1..., B2..., C2..., D3..., "
            + ", ".join(_EXCEPTIONAL)
        )
    edges = [(k, k + 1) for k in range(n - 1)]
    if letter == "D":
        edges[-1] = n - 3, n - 1
    elif letter == "E":
        edges[:2] = (0, 2), (1, 3)
    cartan = [[2 * v for v in row] for row in identity(n)]
    for i, j in edges:
        cartan[i][j] = cartan[j][i] = -1
    if letter in "BCFG":
        short, long = {"B": (n - 1, n - 2), "C": (n - 2, n - 1), "F": (2, 1), "G": (0, 1)}[letter]
        cartan[short][long] = -3 if letter == "G" else -2
    return cartan


def positive_roots(letter: str, n: int) -> list[Vector]:
    """Return them as sums of the simple roots, lowest first."""
    cartan = _cartan_matrix(letter, n)
    roots = list(map(tuple, identity(n)))
    known = set(roots)
    for root in roots:  # Each positive root is a reflection of a lower one.
        for k, coroot in enumerate(cartan):
            image = (*root[:k], root[k] - dot(coroot, root), *root[k + 1 :])
            if image[k] > root[k] and image not in known:
                known.add(image)
                roots.append(image)
    return sorted(roots, key=sum)
