"""A textbook MRP by the day, and an invented plant to run it on. It shares no code with the service."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from graphlib import TopologicalSorter

import numpy as np

from app.schemas.base import Json
from app.solvers.arrays import Floats

HORIZON = 200
RATE_DAYS = 182


@dataclass(frozen=True)
class Netted:
    """A bought part over its lead time."""

    lead_time: int
    price: float
    gross: float
    supply: float

    @property
    def short(self) -> float:
        return max(self.gross - self.supply, 0)


class Mrp:
    """Nets level by level, lot for lot. Open orders count in full, since they can be brought forward."""

    def __init__(self, tables: Json) -> None:
        self.tables, self.today = tables, date.fromisoformat(tables["as_of"])
        self.parts = {row["id"]: row for row in tables["parts"]}
        self.bills: dict[str, Counter[str]] = {}
        for line in tables["bill_of_materials"]:
            if line.get("valid_from", "") <= tables["as_of"] <= line.get("valid_to", "9999"):
                self.bills.setdefault(line["job"], Counter())[line["item"]] += line["quantity"]
        self.made = {*self.bills, *(item for item, row in self.parts.items() if row.get("made"))}
        self.supply: Counter[str] = Counter()
        for row in (*tables["on_hand"], *tables["on_order"], *tables["production_orders"]):
            self.supply[row["item"]] += row["quantity"]
        self.booked = self._by_day(tables["backorders"], lambda row: max(self._day(row["due_date"]), 0), HORIZON)
        # Yesterday first.
        self.past = self._by_day(tables["demand_history"], lambda row: -1 - self._day(row["date"]), 364)

    def demand(self, forecast_from: int | None) -> dict[str, Floats]:
        """The order book, and from that day on the last 26 weeks' rate."""
        coming = np.arange(HORIZON) >= (HORIZON if forecast_from is None else forecast_from)
        return {item: self.booked[item] + coming * self.past[item][:RATE_DAYS].mean() for item in self.parts}

    def worst_demand(self, forecast_from: int) -> dict[str, Floats]:
        """The order book, and then for every item at once the most that any stretch of the last year took."""
        demand = {}
        for item in self.parts:
            total = np.concatenate([[0], np.cumsum(self.past[item])])
            most = [(total[days:] - total[:-days]).max() for days in range(1, HORIZON - forecast_from + 1)]
            demand[item] = self.booked[item] + np.diff([0] * (forecast_from + 1) + most)
        return demand

    def net(self, demand: dict[str, Floats], rounded_to: int = 1) -> dict[str, Netted]:
        gross = defaultdict(lambda: np.zeros(HORIZON), {item: np.cumsum(days) for item, days in demand.items()})

        def lead_time(item: str) -> int:
            row = self.parts[item]
            days = row.get("build_days", row.get("lead_time_days")) if item in self.made else row.get("lead_time_days")
            return math.ceil((days or 0) / rounded_to) * rounded_to

        def explode(item: str, finished_by: Floats) -> None:
            started_by = finished_by[np.minimum(np.arange(HORIZON) + lead_time(item), HORIZON - 1)]
            for component, each in self.bills.get(item, {}).items():
                gross[component] = gross[component] + each * started_by

        for row in self.tables["production_orders"]:
            if not row.get("started", row.get("start_date", "9999") <= self.tables["as_of"]):
                explode(row["item"], row["quantity"] * (np.arange(HORIZON) >= self._day(row["due_date"])))
        for item in reversed(list(TopologicalSorter(self.bills).static_order())):
            if item in self.bills:
                explode(item, np.maximum(gross[item] - self.supply[item], 0))
        return {
            item: Netted(lead_time(item), row.get("unit_cost", 0), gross[item][lead_time(item)], self.supply[item])
            for item, row in self.parts.items()
            if item not in self.made
        }

    def _day(self, text: str) -> int:
        return (date.fromisoformat(text) - self.today).days

    @staticmethod
    def _by_day(rows: list[Json], place: Json, length: int) -> dict[str, Floats]:
        days: dict[str, Floats] = defaultdict(lambda: np.zeros(length))
        for row in rows:
            if 0 <= place(row) < length:
                days[row["item"]][place(row)] += row["quantity"]
        return days


def invented_plant(seed: int, products: int, history: bool) -> Json:
    """Tables for products of shared sub-assemblies on two levels, with stock and open orders at every level."""
    rng, today = random.Random(seed), date(2027, 1, 11)

    def day(least: int, most: int) -> str:
        return str(today + timedelta(rng.randint(least, most)))

    counts = {"product": products, "module": products, "kit": products // 2, "part": 3 * products}
    tops, modules, kits, bought = ([f"{level}-{n}" for n in range(count)] for level, count in counts.items())
    made = [*tops, *modules, *kits]
    below = [(tops, modules, 2), (tops, bought, 1), (modules, kits, 1), (modules, bought, 2), (kits, bought, 2)]
    return {
        "as_of": str(today),
        "parts": [{"id": item, "lead_time_days": rng.randint(1, 4)} for item in made]
        + [{"id": item, "lead_time_days": rng.randint(5, 25), "unit_cost": rng.randint(1, 90)} for item in bought],
        "bill_of_materials": [
            {"job": job, "item": item, "quantity": rng.randint(1, 3)}
            for jobs, items, count in below
            for job in jobs
            for item in rng.sample(items, count)
        ]
        + [{"job": job, "item": rng.choice(bought), "quantity": 50, "valid_to": day(-90, -1)} for job in tops],
        "demand_history": [
            {"item": item, "date": day(-RATE_DAYS, -1), "quantity": 1} for item in tops for _ in range(90 * history)
        ],
        "backorders": [
            {"item": rng.choice(tops), "quantity": rng.randint(1, 6), "reference": f"SO-{n}", "due_date": day(12, 60)}
            for n in range(8 * products)
        ],
        "on_hand": [{"item": item, "quantity": rng.choice([0, 5, 20])} for item in made]
        + [{"item": item, "quantity": rng.choice([0, 30, 200, 20_000])} for item in bought],
        "on_order": [
            {"item": item, "quantity": 40, "reference": f"PO-{item}", "due_date": day(1, 4)}
            for item in rng.sample(bought, products)
        ],
        "production_orders": [
            {"item": item, "quantity": 6, "reference": f"MO-{item}", "due_date": day(12, 13), "started": bool(n % 2)}
            for n, item in enumerate(rng.sample(made, products))
        ],
    }
