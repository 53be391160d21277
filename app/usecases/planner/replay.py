"""A shop that carries out real decisions, period after period, as an ERP would. It holds no policy of its own."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from app.quantities import exact, plain
from app.schemas.base import Json
from app.usecases.assembly.places import point_name
from app.usecases.planner.sheet import good_output


class Shop:
    """Suppliers and builds are on time. `waiting` has, for each job type, how many fell due in each period.

    `stock` is by the names that `point` gives.
    """

    def __init__(self, system: Json) -> None:
        self._parts = {part["id"]: part for part in system["parts"]}
        self._kits = {job["id"]: job.get("needs") or {} for job in system["jobs"]}
        self._homes = {job["id"]: job.get("location") for job in system["jobs"]}
        self._routes = {(route["from"], route["to"]): route for route in system.get("routes") or ()}
        self._rows: dict[str, Json] = {}
        self._coming: dict[int, list[tuple[str, Fraction]]] = defaultdict(list)
        self._work_orders: dict[str, tuple[str, int, Json]] = {}
        self.period = 0
        self.stock: dict[str, Fraction] = defaultdict(Fraction)
        self.waiting: dict[str, Counter[int]] = defaultdict(Counter)

    def point(self, item: str, location: str | None = None) -> str:
        name = point_name(item, location) if location else item
        self._rows[name] = {"item": item} | ({"location": location} if location else {})
        return name

    def begin_period(self, jobs: Mapping[str, int], kits: Sequence[tuple[str, Json]] = ()) -> None:
        """`kits` are the types and the own kits of some of these jobs."""
        self.period += 1
        for place, (job, kit) in enumerate(kits):
            self._work_orders[f"{self.period}-{place}"] = job, self.period, kit
        self._receive(self.period)
        for job, count in jobs.items():
            if count:
                self.waiting[job][self.period] = count

    def receive_all(self) -> None:
        for period in list(self._coming):
            self._receive(period)

    def state(self) -> Json:
        inspected = Counter((job, period) for job, period, _ in self._work_orders.values())
        work_orders = [
            {"item": job, "quantity": 1, "age": self.period - period, "reference": reference, "needs": kit}
            for reference, (job, period, kit) in self._work_orders.items()
        ]
        return {
            "on_hand": [
                self._rows.get(item, {"item": item}) | {"quantity": plain(own)}
                for item, own in self.stock.items()
                if own
            ],
            "on_order": [
                self._rows[item] | {"quantity": plain(quantity), "due_in": due - self.period}
                for due, orders in self._coming.items()
                for item, quantity in orders
            ],
            "backorders": [
                {"item": job, "quantity": count - inspected[job, period], "age": self.period - period}
                for job, own in self.waiting.items()
                for period, count in own.items()
                if count > inspected[job, period]
            ]
            + work_orders,
        }

    def carry_out(self, decision: Json) -> None:
        def at(row: Json, item: str = "item", location: str = "location") -> str:
            return self.point(row[item], row.get(location))

        for row in (*decision["orders"], *decision.get("transfers", ())):
            self._coming[self.period + row["due_in"]].append((at(row), exact(row["quantity"])))
        for row in decision.get("transfers", ()):
            self.stock[at(row, location="from")] -= exact(row["quantity"])
        for row in decision["builds"]:
            part = self._parts[row["item"]]
            self._issue(part["made_from"], exact(row["quantity"]), row.get("location"))
            self._coming[self.period + row["due_in"]].append((at(row), good_output(part, row["quantity"])))
        for row in decision["substitutions"]:
            self.stock[at(row)] -= exact(row["quantity"])
            self.stock[at(row, "instead_of")] += exact(row["quantity"])
        for row in decision["allocations"]:
            if row.get("reference"):
                job, period, kit = self._work_orders.pop(row["reference"])
                self._issue(kit, Fraction(1), self._homes[job])
                self.waiting[job] -= Counter([period])
                continue
            self._issue(self._kits[row["item"]], Fraction(row["quantity"]), self._homes[row["item"]])
            self._release_oldest(self.waiting[row["item"]], row["quantity"])
        self._receive(self.period)

    def worth(self, cost: str) -> float:
        """The stock at one of its parts' costs."""
        held = ((self._rows.get(name, {"item": name})["item"], own) for name, own in self.stock.items() if own > 0)
        return sum(float(own) * self._parts[item].get(cost, 0) for item, own in held)

    def journey_cost(self, row: Json) -> float:
        """Of a transfer, with its holding on the way."""
        route = self._routes[row["from"], row["to"]]
        held = route["lead_time"] * self._parts[row["item"]]["holding_cost"]
        return row["quantity"] * (route.get("transfer_cost", 0) + held)

    def _receive(self, period: int) -> None:
        for item, quantity in self._coming.pop(period, ()):
            self.stock[item] += quantity

    def _issue(self, kit: Mapping[str, float], count: Fraction, location: str | None) -> None:
        for item, each in kit.items():
            if self._parts[item].get("phantom"):
                self._issue(self._parts[item]["made_from"], count * exact(each), location)
            else:
                self.stock[self.point(item, location)] -= count * exact(each)

    @staticmethod
    def _release_oldest(waiting: Counter[int], count: int) -> None:
        for period in sorted(waiting):
            taken = min(count, waiting[period])
            waiting[period] -= taken
            count -= taken
            if not waiting[period]:
                del waiting[period]
