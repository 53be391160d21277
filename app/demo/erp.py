"""A small ERP: it meets seeded demand, posts its books each week and carries out what was decided."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from itertools import count

import numpy as np
from pydantic import TypeAdapter

from app.demo.scenarios import START, TROUBLE_FROM, Scenario, Stocked
from app.schemas.base import Json
from app.schemas.demand import Forecast
from app.usecases.common.forecasts import read_demand

_FORECAST: TypeAdapter[Forecast] = TypeAdapter(Forecast)
_NAME_FIELDS = {"assembly": "item", "network": "location"}


@dataclass
class _Line:
    """An open purchase, transfer, work order or sales order. `week` is when it is due, or when it was opened."""

    name: Stocked
    quantity: float
    week: int
    reference: str


class Erp:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._system = scenario, scenario.system
        self._field = _NAME_FIELDS.get(self._system["kind"], "")
        self._random = np.random.default_rng(scenario.seed)
        self._numbers = {"PO": count(2041), "TR": count(918), "WO": count(7112), "SO": count(20334)}
        self._week, self._regime = 0, 0
        self._stock = defaultdict(int, scenario.on_hand)
        self._supply = [self._line("PO", *line) for line in scenario.on_order]
        self._owed: list[_Line] = []

    def open_week(self, week: int) -> Json:
        """Book the week's receipts, and give the state to post."""
        self._week = week
        self._receive()
        # A repair shop sees the week's jobs before it decides; the others see demand afterwards.
        if self._system["kind"] == "assembly":
            self._take_demand("WO", {job["id"]: job["demand"] for job in self._system["jobs"]})
        else:
            self._serve_customers()
        state: Json = {
            "as_of": _monday(week),
            "on_hand": [self._row(name, quantity) for name, quantity in self._stock.items() if quantity],
            "on_order": [self._document(line, "due_date") for line in self._supply],
            "backorders": [self._document(line, "opened_on") for line in self._owed],
        }
        if regimes := self._system.get("regimes"):
            self._regime = int(self._random.choice(len(regimes["names"]), p=regimes["transitions"][self._regime]))
            state["regime"] = regimes["names"][self._regime]
        return state

    def carry_out(self, decision: Json) -> None:
        for order in decision["orders"]:
            self._send("PO", order)
        if self._system["kind"] == "assembly":
            for transfer in decision.get("transfers", ()):
                self._stock[transfer["item"], transfer["from"]] -= transfer["quantity"]
                self._send("TR", transfer)
            self._complete_jobs(decision["allocations"])
            return
        for shipment in decision.get("allocations", []):
            self._stock[shipment["supplier"]] -= shipment["quantity"]
            self._send("TR", shipment)
        places = self._system.get("locations", [self._system])
        self._take_demand("SO", {place.get("id"): place["demand"] for place in places if "demand" in place})
        self._serve_customers()

    def _send(self, prefix: str, order: Json) -> None:
        name = self._name(order.get(self._field), order)
        if order["due_in"]:
            self._supply.append(self._line(prefix, name, order["quantity"], self._week + order["due_in"]))
        else:
            self._stock[name] += order["quantity"]

    def _receive(self) -> None:
        still_open = []
        for line in self._supply:
            if line.week > self._week or (line.week >= TROUBLE_FROM and line.name == self._scenario.held_up):
                still_open.append(line)
            else:
                self._stock[line.name] += line.quantity
        self._supply = still_open

    def _take_demand(self, prefix: str, forecasts: dict[str | None, Json]) -> None:
        for name, forecast in forecasts.items():
            demand = read_demand(_FORECAST.validate_python(forecast), None, "", [])
            quantity = int(demand.draw(self._week, self._random.random(1))[0])
            if self._week >= TROUBLE_FROM:
                quantity += self._scenario.rush.get(name, 0)
            if quantity:
                self._owed.append(self._line(prefix, name, quantity, self._week))

    def _serve_customers(self) -> None:
        for line in self._owed:
            served = min(line.quantity, self._stock[line.name])
            self._stock[line.name] -= served
            line.quantity -= served
        self._owed = [line for line in self._owed if line.quantity]

    def _complete_jobs(self, allocations: list[Json]) -> None:
        kits = {job["id"]: job["needs"] for job in self._system["jobs"]}
        work_orders = {line.reference: line for line in self._owed}
        for jobs in allocations:
            work_orders[jobs["reference"]].quantity -= jobs["quantity"]
            for part, each in kits[jobs["item"]].items():
                self._stock[self._name(part, jobs)] -= each * jobs["quantity"]
        self._owed = [line for line in self._owed if line.quantity]

    def _name(self, name: str | None, row: Json) -> Stocked:
        return (name, row["location"]) if name and "item" in row and "location" in row else name

    def _line(self, prefix: str, name: Stocked, quantity: float, week: int) -> _Line:
        return _Line(name, quantity, week, f"{prefix}-{next(self._numbers[prefix])}")

    def _row(self, name: Stocked, quantity: float) -> Json:
        if isinstance(name, tuple):
            return {"item": name[0], "location": name[1], "quantity": quantity}
        return {"quantity": quantity} if name is None else {self._field: name, "quantity": quantity}

    def _document(self, line: _Line, date_field: str) -> Json:
        row = self._row(line.name, line.quantity) | {date_field: _monday(line.week), "reference": line.reference}
        return row | ({"source": "transfer"} if "item" in row and line.reference.startswith("TR") else {})


def _monday(week: int) -> str:
    return (START + timedelta(weeks=week - 1)).isoformat()
