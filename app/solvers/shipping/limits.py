"""How much a lane's solver takes on. Work is counted and not timed, so a request always gets the same answer."""

from dataclasses import dataclass

from app.solvers.errors import TooLarge

MAX_STAGES = 20_000
MAX_OUTCOMES = 10_000
# Numbers in one table of costs, and in all that are kept (demand distributions, or the tables of a flexible date).
MAX_TABLE = 4_000_000
MAX_KEPT = 30_000_000
# One unit is one pass over one position, roughly 10 ns.
MAX_WORK = 3_000_000_000
# Starting a pass costs as much as this many positions.
PASS_OVERHEAD = 2_000
MAX_SIMULATED = 2_000_000_000

LARGER_UNIT = "Count in a larger unit, such as pallets or thousands"


@dataclass
class Budget:
    """The work of one request, which is claimed before it is done."""

    spent: float = 0.0

    def spend(self, work: float) -> None:
        self.spent += work
        if self.spent > MAX_WORK:
            raise TooLarge(
                f"This lane needs more than the limit of {MAX_WORK:,} steps of work. {LARGER_UNIT}; use longer "
                "periods, a short horizon or a discount; or give fewer offers, regimes or random capacities."
            )


def check_size(size: float, limit: int) -> None:
    if size > limit:
        raise TooLarge(
            f"This lane needs tables of {size:,.0f} numbers, and the limit is {limit:,}. {LARGER_UNIT}, "
            "and check the quantities in the state."
        )
