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
from polycount.routes.cones import CONES, RAYS, is_likely_best
from polycount.routes.dynamic import DYNAMIC
from polycount.routes.formulas import FORMULAS
from polycount.routes.propagation import PROPAGATION
from polycount.routes.questions import Count, Dilates, Sum, Volume
from polycount.routes.search import ENUMERATION, SMALL_SEARCH
from polycount.routes.simplices import SIMPLICES, is_about_points
from polycount.routes.simplices.descent import DESCENT
from polycount.runs.work import Method

_EARLY_CONES, _LATE_CONES = CONES.split(is_likely_best)
_ON_POINTS, _ON_ROWS = SIMPLICES.split(is_about_points)

METHODS: tuple[Method, ...] = (
    SMALL_SEARCH,
    BLOCKS,
    _EARLY_CONES,
    MULTINOMIAL,
    _ON_POINTS,
    BRANCHING,
    DYNAMIC,
    CHARACTERS,
    MIRRORS,
    SLACKS,
    PRESOLVE,
    SERIES,
    CUTTING,
    FACTORS,
    _LATE_CONES,
    RAYS,
    _ON_ROWS,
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
    Count: (PRESOLVE, FACTORS, CONES, RAYS, ENUMERATION),
    Sum: (PRESOLVE, CONES),
    Volume: (PRESOLVE, FACTORS, CONES),
    Dilates: (PRESOLVE, FACTORS, CONES),
}
