"""The demo plant's weeks: its ERP exports tables, a planner reviews each decision, and what was approved is done."""

import math
from dataclasses import dataclass
from datetime import timedelta
from itertools import count

import numpy as np

from app.demo.compressors import BOUGHT, MADE, WEEKLY_SALES, master_tables, weekly_use
from app.demo.scenarios import START, WEEKS, week_key
from app.schemas.base import Json
from app.schemas.planner.review import ReviewLine
from app.store.versions import SYSTEMS
from app.usecases.catalogue import Catalogue
from app.usecases.planner.refresh import refresh
from app.usecases.planner.reviews import Reviews
from app.usecases.planner.week import refresh_and_decide

PLANT = "demo-plant"
FIRST_WEEK = 6
_NAME = "Compressor plant (demo)"
_HISTORY_WEEKS = 52


@dataclass
class _Line:
    """A purchase, work order or sales order. `known` is when a sale is booked, and `comes` when supply arrives."""

    item: str
    quantity: float
    due: int
    reference: str
    known: int = 0
    comes: int = 0


def play_plant(catalogue: Catalogue) -> None:
    """Every step repeats without effect, so a load that was interrupted carries on."""
    plant, reviews = Plant(), Reviews(catalogue)
    for week in range(FIRST_WEEK, WEEKS + 1):
        tables = plant.open_week(week)
        if week == FIRST_WEEK:
            _name_system(catalogue, tables)
        decision = refresh_and_decide(catalogue, PLANT, tables, key=week_key(week)).decision
        if week < WEEKS:
            edits = _planners_edits(week, reviews.get(PLANT, decision["id"]).lines)
            plant.carry_out(decision, reviews.put(PLANT, decision["id"], {"lines": edits}).lines)


def _name_system(catalogue: Catalogue, tables: Json) -> None:
    """No table names a system, but a refresh keeps the name that it has."""
    if catalogue.system(PLANT) is None:
        refresh(catalogue, PLANT, tables)
    if "name" not in (body := catalogue.get(SYSTEMS, PLANT).body):
        catalogue.put_system(PLANT, body | {"name": _NAME})


def _planners_edits(week: int, lines: list[ReviewLine]) -> list[Json]:
    """Every order and build is placed. In some weeks frames are bought by the lorry load."""
    edits: list[Json] = []
    for line in lines:
        if line.action in ("order", "build"):
            edits.append({"line": line.line, "status": "sent"})
            if line.item.startswith("FRAME") and week % 2:
                edits[-1] |= {"quantity": 6 * math.ceil(line.proposed / 6), "note": "Fills the lorry."}
    return edits


class Plant:
    def __init__(self) -> None:
        self._random, self._numbers = np.random.default_rng(3), count(4100)
        self._week = FIRST_WEEK
        sales = [line for week in range(FIRST_WEEK - _HISTORY_WEEKS, WEEKS + 8) for line in self._sales_due(week)]
        self._shipped = [(line.item, line.quantity, line.due) for line in sales if line.due < FIRST_WEEK]
        self._sales = [line for line in sales if line.due >= FIRST_WEEK]
        use = weekly_use()
        self._stock: dict[str, float] = {item: math.ceil(2 * each) for item, each in use.items()}
        self._supply: list[_Line] = []
        for item, (_, _, days, _, _) in BOUGHT.items():
            for ahead in range(1, days // 7 if use[item] else 0):
                self._order("PO", item, math.ceil(use[item]), FIRST_WEEK + ahead)
        # A design change has left the old controller in stock and on order.
        self._stock["PLC-3"] = 26
        self._order("PO", "PLC-3", 20, WEEKS + 3)

    def open_week(self, week: int) -> Json:
        """Book the week's receipts, and give the exports."""
        self._week, tables = week, master_tables()
        if week == WEEKS:
            self._run_into_trouble(tables)
        for line in self._supply:
            self._stock[line.item] += line.quantity * (line.comes <= week)
        self._supply = [line for line in self._supply if line.comes > week]
        return tables | {
            "as_of": _day(week),
            "period": "week",
            "demand_history": [
                {"item": item, "quantity": quantity, "date": _day(when, 3)} for item, quantity, when in self._shipped
            ],
            "on_hand": [{"item": item, "quantity": quantity} for item, quantity in self._stock.items() if quantity],
            "on_order": [_row(line) for line in self._supply if line.item in BOUGHT],
            "production_orders": [_row(line) | {"started": True} for line in self._supply if line.item in MADE],
            "backorders": [_row(line) | {"opened_on": _day(line.known)} for line in self._sales if line.known <= week],
        }

    def carry_out(self, decision: Json, lines: list[ReviewLine]) -> None:
        for line in lines:
            if line.status == "sent":
                self._order("MO" if line.item in MADE else "PO", line.item, line.quantity, self._week + line.due_in)
                for part, each in MADE[line.item][2].items() if line.item in MADE else ():
                    self._stock[part] -= each * line.quantity
        sales = {line.reference: line for line in self._sales}
        for jobs in decision["allocations"]:
            sales[jobs["reference"]].quantity -= jobs["quantity"]
            self._stock[jobs["item"]] -= jobs["quantity"]
            self._shipped.append((jobs["item"], jobs["quantity"], self._week))
        self._sales = [line for line in self._sales if line.quantity]

    def _run_into_trouble(self, tables: Json) -> None:
        """Rotors are put off, coolers are overdue, a rush order comes in, a count finds more, and a lead time grows."""
        for line in self._supply:
            if line.item == "ROTOR-L" and line.due <= WEEKS + 3:
                line.due = line.comes = line.due + 4
        self._supply.append(_Line("COOL-S", 4, WEEKS - 1, f"PO-{next(self._numbers)}", comes=WEEKS + 1))
        self._sales.append(_Line("C-220V", 6, WEEKS + 3, f"SO-{next(self._numbers)}", known=WEEKS))
        self._stock["FRAME-S"] += 2
        next(part for part in tables["parts"] if part["id"] == "MOT-11")["lead_time_days"] += 14

    def _sales_due(self, week: int) -> list[_Line]:
        return [
            _Line(item, quantity, week, f"SO-{next(self._numbers)}", known=week - int(self._random.integers(1, 7)))
            for item, mean in WEEKLY_SALES.items()
            for _ in range(2)
            if (quantity := int(self._random.poisson(mean / 2)))
        ]

    def _order(self, prefix: str, item: str, quantity: float, due: int) -> None:
        chance = {"V-CAST": 0.25, "V-SHEET": 0.1}.get(BOUGHT[item][1], 0) if item in BOUGHT else 0
        comes = due + int(self._random.random() < chance)
        self._supply.append(_Line(item, quantity, due, f"{prefix}-{next(self._numbers)}", comes=comes))


def _row(line: _Line) -> Json:
    return {"item": line.item, "quantity": line.quantity, "due_date": _day(line.due), "reference": line.reference}


def _day(week: int, weekday: int = 0) -> str:
    return (START + timedelta(weeks=week - 1, days=weekday)).isoformat()
