"""The systems that the assembly benchmarks run, as JSON, and how they are compared."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.schemas.base import Json
from app.usecases.simulations import SIMULATION, complete_simulation

BENCHMARK: Json = {"allocation": "myopic", "ordering": "independent"}
DISSERTATION: Json = {"allocation": "priced", "ordering": "clark_scarf"}
DEFAULT: Json = {}
POISSON, SEASONAL, LUMPY = 1, 2, 3
_DATA = Path(__file__).parent / "data"

# A job is its parts, its backorder cost and its mean demand.
JobRow = tuple[Sequence[int], float | list[float], float]


@dataclass(frozen=True)
class Case:
    name: str
    system: Json
    published: float


def demand(mean: float, pattern: int, dispersion: float = 4) -> Json:
    if pattern == LUMPY:
        return {"distribution": "negative_binomial", "mean": mean, "variance": dispersion * mean}
    if pattern == SEASONAL:
        return {"distribution": "poisson", "mean": [mean] * 4 + [2 * mean] * 4, "cycle": True}
    return {"distribution": "poisson", "mean": mean}


def system(
    parts: Sequence[tuple[int, float]],
    jobs: Sequence[JobRow],
    pattern: int = POISSON,
    horizon: int | None = 32,
    dispersion: float = 4,
) -> Json:
    """A part is its lead time and its holding cost."""
    return {
        "kind": "assembly",
        "horizon": horizon,
        "parts": [{"id": f"p{n}", "lead_time": lead, "holding_cost": cost} for n, (lead, cost) in enumerate(parts)],
        "jobs": [
            {
                "id": f"j{n}",
                "needs": {f"p{part}": 1 for part in kit},
                "backorder_cost": cost,
                "demand": demand(mean, pattern, dispersion),
            }
            for n, (kit, cost, mean) in enumerate(jobs)
        ],
    }


def base_case(
    pattern: int = POISSON,
    horizon: int | None = 32,
    holding_cost: float = 5,
    common_lead_time: float = 6,
    complex_mean: float = 4,
    complex_backorder_cost: float = 20,
    complex_cv: float | None = None,
) -> Json:
    parts = [(int(common_lead_time), holding_cost), (3, holding_cost)]
    jobs: list[JobRow] = [([0], 10, 2), ([0, 1], complex_backorder_cost, complex_mean)]
    return system(parts, jobs, pattern, horizon, 4 if complex_cv is None else complex_cv**2 * complex_mean)


def small_cases() -> Iterator[Case]:
    for row in _rows("dissertation_small.csv"):
        varied: Json = {row["parameter"]: float(row["value"])}
        published = float(row["priced_clark_scarf_saving_pct"]) / 100
        yield Case(
            f"set {row['set']}, {row['parameter']} {row['value']}", base_case(int(row["set"]), **varied), published
        )


def large_cases() -> Iterator[Case]:
    for row in _rows("dissertation_large.csv"):
        holding, means = (list(map(float, row[column].split())) for column in ("holding_costs", "job_means"))
        kits = [[job, job + 1] for job in range(len(means))]
        if len(means) == 15:
            kits = [[*(part for part in range(4) if (job + 1) >> part & 1), 4 + job % 2] for job in range(15)]
        jobs = [(kit, 5 * sum(holding[part] for part in kit), mean) for kit, mean in zip(kits, means, strict=True)]
        parts = list(zip(map(int, row["lead_times"].split()), holding, strict=True))
        published = float(row["priced_clark_scarf_saving_pct"]) / 100
        yield Case(f"{row['case']}: {len(parts)} × {len(jobs)}", system(parts, jobs), published)


def random_system(parts: int, jobs: int, seed: int = 0) -> Json:
    """Six parts a job, lead times of 1 to 12, and costs in the proportions of the larger published systems."""
    generator = np.random.default_rng(seed)
    holding = generator.uniform(0.5, 10, parts).round(2).tolist()
    kits = [generator.choice(parts, 6, replace=False).tolist() for _ in range(jobs)]
    rows = [(kit, 5 * sum(holding[part] for part in kit), float(generator.integers(1, 11))) for kit in kits]
    return system(list(zip(generator.integers(1, 13, parts).tolist(), holding, strict=True)), rows)


def compare(shop: Json, policies: list[Json], replications: int, bounds: bool = False, **settings: Json) -> Json:
    """The result of a simulation request, run in this process."""
    posted = {"system": shop, "policies": policies, "replications": replications, "seed": 1, **settings}
    request = complete_simulation(posted)
    pieces = [piece for piece in SIMULATION.split(request) if bounds or piece != "bounds"]
    return SIMULATION.join(request, [SIMULATION.run(request, piece, lambda share: None) for piece in pieces])


def saving(row: Json) -> str:
    return f"{100 * row['saving']:.1f} ± {100 * row['saving_half_width']:.1f}"


def _rows(name: str) -> list[dict[str, str]]:
    with (_DATA / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
