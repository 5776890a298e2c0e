"""The one table of routes and reductions. Those that may answer at once come first."""

from polycount.planning.bounds import BOUNDS
from polycount.planning.dilates import DILATES
from polycount.planning.draws import DRAWS
from polycount.planning.factored import LISTING, MULTINOMIAL, SERIES
from polycount.planning.half_open import FACES
from polycount.planning.holes import HOLES
from polycount.planning.lifting import LIFTING
from polycount.planning.mirrors import MIRRORS
from polycount.planning.optimum import BISECTION, CUTTING
from polycount.planning.presolve import PRESOLVE
from polycount.planning.products import BLOCKS, FACTORS
from polycount.planning.ranking import SLICES
from polycount.planning.slacks import SLACKS
from polycount.planning.tails import CUT_TAIL, LISTED_TAIL
from polycount.routes.branching import BRANCHING
from polycount.routes.characters import CHARACTERS
from polycount.routes.cones import CONES, EARLY_CONES, RAYS
from polycount.routes.dynamic import DYNAMIC
from polycount.routes.formulas import FORMULAS
from polycount.routes.propagation import PROPAGATION
from polycount.routes.questions import Count, Dilates, Sum, Volume
from polycount.routes.search import ENUMERATION, SMALL_SEARCH
from polycount.routes.simplices import SIMPLICES
from polycount.routes.simplices.descent import DESCENT
from polycount.runs.work import Method

METHODS: tuple[Method, ...] = (
    SMALL_SEARCH,
    BLOCKS,
    EARLY_CONES,
    MULTINOMIAL,
    SIMPLICES,
    BRANCHING,
    DYNAMIC,
    CHARACTERS,
    MIRRORS,
    SLACKS,
    PRESOLVE,
    SERIES,
    CUTTING,
    FACTORS,
    CONES,
    RAYS,
    ENUMERATION,
    PROPAGATION,
    DESCENT,
    HOLES,
    BOUNDS,
    DILATES,
    BISECTION,
    SLICES,
    LIFTING,
    LISTING,
    CUT_TAIL,
    LISTED_TAIL,
    DRAWS,
    FORMULAS,
    FACES,
)

# The jobs in checkpoints of version 1 come from these. Sums were not split into factors.
VERSION_1: dict[type, tuple[Method, ...]] = {
    Count: (PRESOLVE, FACTORS, EARLY_CONES, CONES, RAYS, ENUMERATION),
    Sum: (PRESOLVE, CONES),
    Volume: (PRESOLVE, FACTORS, CONES),
    Dilates: (PRESOLVE, FACTORS, CONES),
}
