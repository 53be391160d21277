"""A contract search against trying every quantity in every state, and the time of single answers.

python -m benchmarks.shipping [--quick]
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.samples import shipping as sample
from app.schemas.base import Json
from app.schemas.offers import SearchResult
from app.solvers.arrays import Floats
from app.solvers.shipping.model import Agreement, Lane, Start, Tier
from app.solvers.shipping.optimum import Need, solve
from app.solvers.shipping.timeline import lay_out
from app.usecases.common.contracts import nothing_stored
from app.usecases.common.work import run_here
from app.usecases.decisions import decide, plan, read_question
from app.usecases.shipping.menus import read_comparison, read_search
from app.usecases.shipping.offers import compare, search
from app.usecases.shipping.translate import read_lane
from app.usecases.simulations import SIMULATION, complete_simulation
from benchmarks.measure import cpu_seconds, print_table

LANE: Json = {
    "kind": "shipping",
    "mode": "make_to_stock",
    "horizon": 52,
    "discount": 0.995,
    "demand": {"distribution": "poisson", "mean": 50},
    "unit_cost": 5,
    "holding_cost": 1,
    "backorder_cost": 5,
    "spot_rate": 10,
}
PRICE, SCALE = 14, 0.8
CAPACITIES, INTERVALS = list(range(10, 301, 10)), list(range(1, 7))
_BLOCK = 64


def tariff(timing: str = "fixed", capacity: int = 130) -> Json:
    tier = {"name": "truck", "capacity": capacity, "reservation_price": PRICE, "scale": SCALE}
    return {"type": "logistics", "timing": timing, "schedule": {"every": 3}, "tiers": [tier]}


def searched(system: Json, timing: str = "fixed") -> SearchResult:
    body = {"system": system, "offer": tariff(timing), "capacities": CAPACITIES, "intervals": INTERVALS}
    return search(read_search(body, nothing_stored, nothing_stored))


def every_quantity(lane: Lane, capacity: int, every: int, low: int, high: int) -> float:
    """The optimal cost by trying all quantities in all states, vectorised, with one convolution a period."""
    assert lane.horizon
    grid, pmf, rate = np.arange(low, high + 1), lane.demand[0].pmf(1), lane.spot_rates[0]
    size, quantities, stocked = len(grid), grid - low, lane.make_to_stock
    own: Floats = lane.holding_cost * pmf.leftover(grid) + lane.backorder_cost * pmf.shortage(grid)
    own = own if stocked else -lane.backorder_cost * grid.astype(np.float64)
    values: Floats = (lane.unit_cost + rate) * np.maximum(-grid, 0)
    for period in range(lane.horizon, 0, -1):
        below = values[0] + (values[0] - values[1]) * np.arange(pmf.high, 0, -1)
        after = own + lane.discount * np.convolve(np.append(below, values), pmf.probabilities, "valid")[:size]
        if period == lane.horizon and not stocked:
            after = np.where(grid < 0, np.inf, 0.0)
        room = capacity if period % every == 0 else 0
        bill = lane.unit_cost * quantities + rate * np.maximum(quantities - room, 0) + PRICE * room**SCALE
        choices = sliding_window_view(np.append(after, np.full(size - 1, np.inf)), size)
        # In blocks of states, which stay in the cache and skip the quantities that leave the grid.
        blocks = ((choices[x : x + _BLOCK, : size - x] + bill[: size - x]) for x in range(0, size, _BLOCK))
        values = np.concatenate([block.min(axis=1) for block in blocks])
    return float(values[-low])


def _windows(lane: Lane, points: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The narrow window that the solver finds for each point alone, given to the baseline for nothing."""
    for every, capacity in points:
        agreement = Agreement((Tier("truck", (capacity,)),), every, every)
        optimum = solve(lay_out(lane, agreement, Start()), agreement, Need.COST)
        yield optimum.low, optimum.high


def race(system: Json, stride: int) -> list[str]:
    lane = read_lane(read_question({"system": system})[0].system, [])
    points = [(every, capacity) for every in INTERVALS for capacity in CAPACITIES][::stride]
    ours = [point.expected_cost for point in searched(system).surface][::stride]
    seconds = cpu_seconds(lambda: searched(system))
    peak = 52 * 50 + 8 * 51  # A year's demand and eight standard deviations, as a plain program would size its grid.
    row = [system["mode"], f"{seconds:.2f} s"]
    for windows in ([(-peak, peak * lane.make_to_stock)] * len(points), list(_windows(lane, points))):
        start = time.process_time()
        costs = [every_quantity(lane, size, every, *ends) for (every, size), ends in zip(points, windows, strict=True)]
        taken = (time.process_time() - start) * stride
        np.testing.assert_allclose(np.array(ours, dtype=float), costs, rtol=1e-8)
        row.append(f"{taken:.1f} s ({taken / seconds:.0f}×)")
    return row


def single_answers() -> Iterator[tuple[str, str]]:
    def answer(work: Json, system: Json, state: Json = None) -> None:
        work(read_question({"system": system, "state": state})[0])

    fast = {**LANE, "demand": {"distribution": "normal", "mean": 10_000, "sd": 2_000}}
    menu = {"system": sample.SYSTEM, "offers": list(sample.OFFERS.values())}
    trial = {"system": {**LANE, "contract": tariff()}, "policies": [{}, {"ordering": "myopic"}], "replications": 10_000}
    cases: dict[str, Callable[[], object]] = {
        "Decision, sample lane (two regimes, no horizon)": partial(answer, decide, sample.SYSTEM, sample.STATE),
        "Plan, fixed date": partial(answer, plan, {**LANE, "contract": tariff()}),
        "Plan, flexible date": partial(answer, plan, {**LANE, "contract": tariff("flexible")}),
        "Plan, fixed date, mean demand 10,000": partial(answer, plan, {**fast, "contract": tariff(capacity=26_000)}),
        "The three sample offers compared": lambda: compare(read_comparison(menu, nothing_stored, nothing_stored)),
        "The 180-point search, flexible date": partial(searched, LANE, "flexible"),
        "The 180-point search, no horizon": partial(searched, {**LANE, "horizon": None}),
        "Simulation, 2 policies × 10,000 replications": lambda: run_here(SIMULATION, complete_simulation(trial)),
    }
    for title, work in cases.items():
        yield title, f"{1000 * cpu_seconds(work, 2):,.0f} ms"


def main() -> None:
    # A quick run times every 17th point of the baseline and scales up.
    stride = 17 if "--quick" in sys.argv else 1
    header = ["Mode", "Search", "Every quantity, full grid", "Every quantity, the solver's window"]
    print_table(header, (race(system, stride) for system in (LANE, {**LANE, "mode": "make_to_order"})))
    print_table(["Request", "CPU time"], single_answers())


if __name__ == "__main__":
    main()
