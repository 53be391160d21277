"""What the default policy and the dissertation's save against `myopic` + `independent`, on the same demand.

    python -m benchmarks.assembly_savings [small] [large] [shapes] [long_run]

The published savings in data/ are the dissertation's tables 2.3 to 2.9. Its policy is slow, so it runs on the first
few paths only.
"""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.schemas.base import Json
from benchmarks.assembly_systems import (
    BENCHMARK,
    DEFAULT,
    DISSERTATION,
    LUMPY,
    POISSON,
    SEASONAL,
    JobRow,
    base_case,
    compare,
    large_cases,
    saving,
    small_cases,
    system,
)
from benchmarks.measure import print_table

_COLUMNS = ("Our `priced` + `clark_scarf`, %", "Default, %")


@dataclass(frozen=True)
class Savings:
    dissertation: Json
    default: Json


def measure(shop: Json, few: int, many: int, seed: int = 1) -> Savings:
    slow = compare(shop, [BENCHMARK, DISSERTATION], few, seed=seed)
    return Savings(slow["policies"][1], compare(shop, [BENCHMARK, DEFAULT], many, seed=seed)["policies"][1])


def _mean(rows: Sequence[Json]) -> str:
    """A case that is listed several times was run once, so its errors add up in full."""
    widths: dict[int, float] = {}
    for row in rows:
        widths[id(row)] = widths.get(id(row), 0) + row["saving_half_width"] / len(rows)
    width = np.linalg.norm(list(widths.values()))
    return saving({"saving": np.mean([row["saving"] for row in rows]), "saving_half_width": width})


def _summary(name: str, published: Sequence[float], results: Sequence[Savings]) -> tuple[str, ...]:
    slow, default = [own.dissertation for own in results], [own.default for own in results]
    return name, f"{100 * np.mean(published):.1f}", _mean(slow), _mean(default)


def small() -> None:
    cases, known, results = list(small_cases()), dict[str, Savings](), []
    for seed, case in enumerate(cases):
        if (key := json.dumps(case.system, default=float)) not in known:
            known[key] = measure(case.system, 8, 120, seed)
        results.append(known[key])
    rows = []
    for name, prefix in (("Poisson", "set 1"), ("Seasonal", "set 2"), ("Lumpy", "set 3"), ("All", "set")):
        own = [index for index, case in enumerate(cases) if case.name.startswith(prefix)]
        rows.append(_summary(f"{name} ({len(own)})", [cases[n].published for n in own], [results[n] for n in own]))
    ranked = sorted(range(len(cases)), key=lambda index: results[index].default["saving"])
    for label, index in (("Least", ranked[0]), ("Most", ranked[-1])):
        rows.append(_summary(f"{label}: {cases[index].name}", [cases[index].published], [results[index]]))
    print_table(("Cases", "Published, %", *_COLUMNS), rows)


def large() -> None:
    cases = list(large_cases())
    results = [measure(case.system, 16, 120, seed) for seed, case in enumerate(cases)]
    rows = [_summary(case.name, [case.published], [own]) for case, own in zip(cases, results, strict=True)]
    rows.append(_summary("Mean", [case.published for case in cases], results))
    print_table(("System: parts × jobs", "Published, %", *_COLUMNS), rows)


def shapes() -> None:
    two, three = [(6, 4.0), (3, 4.0)], [(6, 2.0), (3, 4.0), (2, 3.0)]
    w_jobs: list[JobRow] = [([0, 1], 40, 3), ([0, 2], 12, 4)]
    m_jobs: list[JobRow] = [([0, 1], 40, 3), ([0], 10, 2), ([1], 12, 3)]
    systems = {
        "W": system(three, w_jobs),
        "W, seasonal": system(three, w_jobs, SEASONAL),
        "W, lumpy": system(three, w_jobs, LUMPY),
        "M": system(two, m_jobs),
        "M, seasonal": system(two, m_jobs, SEASONAL),
        "M, lumpy": system(two, m_jobs, LUMPY),
        "Job costs 2 and 200": system(two, [([0], 2, 4), ([0, 1], 200, 2)]),
        "Job costs 200 and 4, lumpy": system(two, [([0], 200, 2), ([0, 1], 4, 4)], LUMPY),
    }
    results = ((name, measure(shop, 24, 120)) for name, shop in systems.items())
    print_table(("Shape", *_COLUMNS), ((name, saving(own.dissertation), saving(own.default)) for name, own in results))


def long_run() -> None:
    rows = []
    for name, pattern in (("Poisson", POISSON), ("Lumpy", LUMPY)):
        policies = [DISSERTATION, BENCHMARK, DEFAULT]
        result = compare(base_case(pattern, horizon=None), policies, 20, bounds=True, periods=400, warm_up=20)
        costs = [f"{row['mean_cost']:.1f} ± {row['half_width']:.1f}" for row in result["policies"]]
        rows.append((name, *costs, saving(result["policies"][2]), f"{result['lower_bound']:.2f}"))
    header = ("Base case", "`priced` + `clark_scarf`", "`myopic` + `independent`", "Default")
    print_table((*header, "Default against the first, %", "Reiman–Wang bound"), rows)


if __name__ == "__main__":
    sections = {"small": small, "large": large, "shapes": shapes, "long_run": long_run}
    for section in sys.argv[1:] or sections:
        sections[section]()
