"""How much work one request may take. Work is counted from sizes, never from a clock, so answers repeat."""

from dataclasses import dataclass

from app.solvers.errors import TooLarge

# Estimated seconds on one core.
MAX_SECONDS = 60.0
# Above this the grid is coarsened, if demand is large enough for that to do little harm.
EXACT_SECONDS = 4.0
# Spent on narrowing the confidence interval of a heuristic plan's cost.
ESTIMATE_SECONDS = 10.0
# A tree is searched state by state if that takes no longer than this, and the request has that much left.
SEARCH_SECONDS = 4.0
ALL_SEARCHES_SECONDS = 12.0
MAX_REPLICATION_SECONDS = 60.0
MAX_SIMULATION_SECONDS = 7_200.0

MAX_LOCATION_PERIODS = 600_000
MAX_LEVEL_ROWS = 600_000
MAX_WINDOW = 4_000_000
# Numbers held at once by one part of the solver, at 8 bytes each.
MAX_CELLS = 40_000_000
# Pairs of a lost-sales state and an order, over all regimes; and their sum over the periods.
MAX_LOST_SALES_PAIRS = 3_000_000
MAX_LOST_SALES_WORK = 400_000_000

# The cost of one pass over a window, and of each of its positions.
PASS_SECONDS = 3e-5
CELL_SECONDS = 5e-8
# The cost of one state of a small tree, for each location and period.
SEARCH_STATE_SECONDS = 9e-9
# The cost of listing one move from one location's state to the next.
SEARCH_MOVE_SECONDS = 3e-6
# The cost of setting up one location.
LOCATION_SECONDS = 1e-3

SMALLER = "Shorten the horizon, lead times or ladders, use longer periods, or count the item in a larger unit."


@dataclass
class Meter:
    """The work left to one request. Each piece is charged before it starts.

    Searches of small trees have an allowance of their own, so that a plan, a decision and a simulation, whose other
    work differs, all search the same trees.
    """

    seconds: float = MAX_SECONDS
    search_seconds: float = ALL_SEARCHES_SECONDS

    def charge(self, seconds: float) -> None:
        if seconds > self.seconds:
            raise TooLarge(f"Solving this would pass the limit of about {MAX_SECONDS:.0f} seconds of work. {SMALLER}")
        self.seconds -= seconds


def check_size(size: float, limit: int, what: str) -> None:
    if size > limit:
        raise TooLarge(f"This needs {min(size, 1e18):,.0f} {what}, and the limit is {limit:,}. {SMALLER}")


def pass_seconds(cells: float) -> float:
    return PASS_SECONDS + CELL_SECONDS * cells
