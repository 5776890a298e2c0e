from collections.abc import Sequence

_Words = Sequence[int]
_Rows = list[list[int]]

DIGIT_BITS: int
VECTOR_LANES: bool

class ConeSums:
    def __init__(
        self,
        primes: _Words,
        dimension: int,
        degree: int,
        goal: int,
        budget: float,
        vector_lanes: bool,
    ) -> None: ...
    def steps(self) -> int: ...
    def walk(
        self,
        root: tuple[int, _Words, _Words, _Words, int],
        form: _Words,
        constants: _Words,
        paths: Sequence[_Words],
    ) -> tuple[_Rows, list[tuple[list[int], int, list[int]]], _Rows, dict[int, int]]: ...
    def add_cone(
        self, sign: int, index: int, characters: _Words, form: _Words, key: tuple[int, int]
    ) -> _Rows: ...
    def add_parallelepiped(
        self, sign: int, index: int, generators: _Words, start: _Words, form: _Words
    ) -> None: ...
    def totals(self) -> dict[tuple[int, int], list[int]] | None: ...

def search(
    rows: _Words,
    radii: _Words,
    images: _Words,
    branches: Sequence[_Words],
    budget: float,
    most_points: int,
) -> tuple[int, list[tuple[int, ...]], list[_Words], int]: ...
def double_description(
    rows: Sequence[_Words], dimension: int
) -> tuple[_Rows, _Rows, list[int]]: ...
