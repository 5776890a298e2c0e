"""The one table of routes and reductions. Those that may answer at once come first."""

from polycount.planning.bounds import Bounds
from polycount.planning.dilates import Dilates
from polycount.planning.lifting import Lifting
from polycount.planning.optimum import Bisection, Unbounded
from polycount.planning.presolve import Presolve
from polycount.planning.products import Blocks, Factors
from polycount.planning.ranking import Slices
from polycount.routes.branching import Branching
from polycount.routes.characters import Characters
from polycount.routes.cones import Cones, Rays
from polycount.routes.dynamic import Dynamic
from polycount.routes.method import Method
from polycount.routes.search import Enumeration, SmallSearch
from polycount.routes.simplices import Simplices

METHODS: tuple[Method, ...] = (
    SmallSearch(),
    Blocks(),
    Simplices(),
    Branching(),
    Dynamic(),
    Characters(),
    Presolve(),
    Unbounded(),
    Factors(),
    Cones(),
    Rays(),
    Enumeration(),
    Bounds(),
    Dilates(),
    Bisection(),
    Slices(),
    Lifting(),
)

# The jobs in checkpoints of version 1 come from these. Sums were not split into factors.
VERSION_1: dict[str, tuple[Method, ...]] = {
    "count": (Presolve(), Factors(), Cones(), Rays(), Enumeration()),
    "sum": (Presolve(), Cones()),
    "volume": (Presolve(), Factors(), Cones()),
    "ehrhart": (Presolve(), Factors(), Cones()),
}
