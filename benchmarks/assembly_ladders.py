"""What late-job penalties are worth: against the best flat cost, and against an exact dynamic program.

python -m benchmarks.assembly_ladders [flat] [exact]
"""

import sys
from dataclasses import replace

from app.schemas.base import Json
from app.solvers.arrays import Floats
from app.solvers.assembly.policy import Action, Controller, Policy
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.simulator import sampled_runs
from app.solvers.assembly.situation import Situation
from app.solvers.books import Run, paired_saving
from app.usecases.assembly.model import read_model
from app.usecases.decisions import read_question
from benchmarks.assembly_exact import optimal_cost
from benchmarks.assembly_systems import BENCHMARK, DEFAULT, LUMPY, compare, system
from benchmarks.measure import print_table

_FLAT_COSTS = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1)
_SPAN = Run(100, 12)


class BelievesFlat(Controller):
    """Decides as if costs were flat, while the simulator goes on charging the ladders."""

    def decide(self, situation: Situation) -> Action:
        return super().decide(replace(situation, shop=self.shop))


def _costs(shop: Shop, controller: Controller, seed: int) -> Floats:
    return sampled_runs(controller, Situation.empty(shop), _SPAN, seed, range(300)).total / _SPAN.periods


def _flat(shop: Shop, share: float) -> Controller:
    jobs = (replace(job, ladder=(job.ladder[-1] * share,)) if len(job.ladder) > 1 else job for job in shop.jobs)
    return BelievesFlat(replace(shop, jobs=tuple(jobs)), Policy())


def flat() -> None:
    parts, rows = [(6, 5.0), (3, 5.0)], []
    for name, ladder, pattern in (
        ("`[0, 0, 100]`, Poisson", [0.0, 0, 100], 1),
        ("`[0, 0, 100]`, lumpy", [0.0, 0, 100], LUMPY),
        ("`[5, 10, 20, 40, 80]`, Poisson", [5.0, 10, 20, 40, 80], 1),
    ):
        posted = system(parts, [([0], 10, 2), ([0, 1], ladder, 4)], pattern, horizon=None)
        shop = read_model(read_question({"system": posted})[0].system).shop
        share = min(_FLAT_COSTS, key=lambda share: _costs(shop, _flat(shop, share), seed=1).mean())
        best, own = _costs(shop, _flat(shop, share), seed=2), _costs(shop, Controller(shop, Policy()), seed=2)
        saving, width = (100 * (value or 0) for value in paired_saving(best, own))
        rows.append(
            (name, f"{share * ladder[-1]:g}", f"{best.mean():.1f}", f"{own.mean():.1f}", f"{saving:.1f} ± {width:.1f}")
        )
    print_table(("Ladder of the two-part job", "Best flat cost", "Its cost", "With the ladder", "Saving, %"), rows)


def tiny(parts: list[tuple[int, float]], kit: list[int], ladder: list[float], horizon: int) -> Json:
    posted = system(parts, [([0], 4, 0), (kit, ladder, 0)], horizon=horizon)
    for job in posted["jobs"]:
        job["demand"] = {"distribution": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]}
    return posted


def exact() -> None:
    rows = []
    for name, posted in (
        ("One part, `[0, 0, 30]`", tiny([(3, 1)], [0], [0, 0, 30], 5)),
        ("One part, `[1, 20]`", tiny([(2, 3)], [0], [1, 20], 8)),
        ("Two parts, `[0, 20]`", tiny([(2, 1), (1, 2)], [0, 1], [0, 20], 6)),
    ):
        best = optimal_cost(posted, lowest_position=-2)
        policies = compare(posted, [DEFAULT, BENCHMARK], 10_000)["policies"]
        gaps = (f"{100 * (row['mean_cost'] / best - 1):.1f} ± {100 * row['half_width'] / best:.1f}" for row in policies)
        rows.append((name, f"{best:.2f}", *gaps))
    print_table(("System", "Optimum", "Default, % above", "`myopic` + `independent`, % above"), rows)


if __name__ == "__main__":
    for section in sys.argv[1:] or ("flat", "exact"):
        {"flat": flat, "exact": exact}[section]()
