"""The planning models beside stockpyl, and at scale.

    python -m benchmarks.models STOCKPYL_ENVIRONMENT

Stockwright is timed from the request's JSON value to the answer's text, checks included; stockpyl on the bare call.
"""

import argparse
import math
import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from app.schemas.base import Json
from app.usecases.models.lot_sizing import answer_lot_sizing
from app.usecases.models.metric import answer_metric
from app.usecases.models.one_for_one import answer_one_for_one
from app.usecases.models.periodic_review import answer_periodic_review
from app.usecases.models.reorder_point import answer_reorder_point
from benchmarks.measure import cpu_seconds, print_table
from benchmarks.stockpyl_bridge import run_stockpyl

_IMPORTS = "from stockpyl import rq, ss, wagner_whitin"
_COSTS = {"order_cost": 64, "holding_cost": 1, "backorder_cost": 9}
_PARTS, _BASES = 5_000, 10


def _serve(model: Callable[[Json], Any], body: Json) -> Any:
    answer = model(body)
    answer.model_dump_json()
    return answer


def _contests() -> Iterator[tuple[str, Callable[[Json], Any], Json, str]]:
    """Each has a title, our model and its body, and the stockpyl expression for the same optimal cost."""
    demand = np.random.default_rng(0).integers(1, 200, 1000).tolist()
    body: Json = {"demand": demand, "order_cost": 500, "holding_cost": 2}
    yield (
        "Lot sizing, 1,000 periods",
        answer_lot_sizing,
        body,
        f"wagner_whitin.wagner_whitin(1000, 2, 500, {demand})[1]",
    )
    for mean in (50, 75, 100):
        body = {"demand": {"distribution": "poisson", "mean": mean}, "lead_time": 1, **_COSTS}
        yield f"Exact (Q, r), mean {mean}", answer_reorder_point, body, f"rq.r_q_poisson_exact(1, 9, 64, {mean}, 1)[2]"
    for mean in (50, 75, 100):
        body = {"demand": {"distribution": "poisson", "mean": mean}, **_COSTS}
        yield (
            f"Stationary (s, S), mean {mean}",
            answer_periodic_review,
            body,
            f"ss.s_s_discrete_exact(1, 9, 64, True, {mean})[2]",
        )


def beside_stockpyl(environment: Path) -> Iterator[tuple[str, ...]]:
    for title, model, body, expression in _contests():
        answer = _serve(model, body)
        cost = answer.cost if model is answer_lot_sizing else answer.cost_per_period
        ours = cpu_seconds(partial(_serve, model, body), repeats=20)
        their_cost, theirs = run_stockpyl(environment, _IMPORTS, expression, 1 if model is answer_lot_sizing else 3)
        agree = "yes" if math.isclose(cost, their_cost, rel_tol=1e-8) else f"no: {cost:.6f} against {their_cost:.6f}"
        yield title, f"{1000 * ours:.2f}", f"{1000 * theirs:,.0f}", f"{theirs / ours:,.0f}", agree


def _repairables() -> list[Json]:
    """Failure rates and prices are lognormal, so a few parts have hundreds of units in repair and most have a few."""
    rng = np.random.default_rng(0)
    parts = []
    for number in range(_PARTS):
        rate, share = rng.lognormal(-3, 1.2), float(rng.choice([0, 0.2, 0.5]))
        bases = [
            {"id": f"base-{at}", "demand_rate": rate * rng.uniform(0.3, 1.7), "ship_time": rng.uniform(0.5, 3)}
            | {"repair_share": share, "repair_time": 1}
            for at in range(_BASES)
        ]
        price = round(rng.lognormal(7, 1.3), 2)
        parts.append({"id": str(number), "unit_cost": price, "depot_repair_time": rng.uniform(4, 20), "bases": bases})
    return parts


def at_scale() -> Iterator[tuple[str, ...]]:
    parts = _repairables()
    spares: list[Json] = [
        {"id": part["id"], "unit_cost": part["unit_cost"], "lead_time": part["depot_repair_time"]}
        | {"demand": {"distribution": "poisson", "mean": sum(base["demand_rate"] for base in part["bases"])}}
        for part in parts
    ]
    budget = 1.5 * sum(spare["unit_cost"] * spare["lead_time"] * spare["demand"]["mean"] for spare in spares)
    runs: list[tuple[str, Callable[[Json], Any], Json]] = [
        (f"METRIC, {_PARTS:,} parts × {_BASES} bases, `{name}`", answer_metric, {"items": parts, "pipeline": name})
        for name in ("exact", "negative_binomial")
    ]
    for title, model, body in [*runs, (f"One-for-one, {_PARTS:,} items", answer_one_for_one, {"items": spares})]:
        start = time.process_time()
        answer = _serve(model, body | {"budget": budget})
        seconds, gap = time.process_time() - start, answer.expected_backorders / answer.lower_bound - 1
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        yield title, f"{seconds:.1f}", f"{peak:.0f}", answer.guarantee, f"{gap:.0e}" if gap > 1e-9 else "0"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stockpyl", type=Path, nargs="?", help="a virtual environment with stockpyl 1.0.2")
    if environment := parser.parse_args().stockpyl:
        print_table(
            ("Problem", "Stockwright ms", "stockpyl ms", "Times faster", "Same cost"), beside_stockpyl(environment)
        )
    print_table(("Problem", "CPU s", "Peak MB so far", "Guarantee", "Share above the bound"), at_scale())


if __name__ == "__main__":
    main()
