"""A small shop for the planner's week, stored by hand or refreshed from tables."""

import copy
import uuid
from datetime import date, timedelta

MONDAY = date(2027, 1, 4)
# It orders every part that is low, whatever the others do.
EACH_ALONE = {"ordering": "independent"}
SYSTEM = {
    "kind": "assembly",
    "calendar": {"start": MONDAY.isoformat(), "period": "week"},
    "parts": [
        {"id": "seal", "lead_time": 3, "holding_cost": 0.1, "unit_cost": 2, "order_multiple": 10, "supplier": "Acme"},
        {"id": "007", "lead_time": 2, "holding_cost": 0.2, "unit_cost": 5, "min_order": 6, "supplier": "Acme"},
        {"id": "shaft", "lead_time": 4, "holding_cost": 1, "unit_cost": 90, "supplier": "Bolt & Co"},
    ],
    "jobs": [
        {
            "id": "overhaul",
            "needs": {"seal": 4, "007": 2, "shaft": 1},
            "backorder_cost": 40,
            "demand": {"distribution": "poisson", "mean": 3},
        }
    ],
}


def day(week):
    return (MONDAY + timedelta(weeks=week)).isoformat()


def state(week=0, on_hand=None, **tables):
    stock = {"seal": 10, "007": 4, "shaft": 2} | (on_hand or {})
    return {"as_of": day(week), "on_hand": [{"item": item, "quantity": n} for item, n in stock.items()], **tables}


def tables(week=0, **changes):
    jobs = [3, 2, 4, 3, 3, 2, 4] * 8
    return {
        "as_of": day(week),
        "parts": [
            {"id": "seal", "lead_time_days": 21, "unit_cost": 2, "order_multiple": 10},
            {"id": "shaft", "lead_time_days": 28, "unit_cost": 90},
        ],
        "bill_of_materials": [
            {"job": "overhaul", "item": "seal", "quantity": 4},
            {"job": "overhaul", "item": "shaft", "quantity": 1},
        ],
        "demand_history": [
            {"item": "overhaul", "date": day(past), "quantity": jobs[past]} for past in range(-30, week)
        ],
        "on_hand": [{"item": "seal", "quantity": 10}, {"item": "shaft", "quantity": 2}],
        **changes,
    }


class Desk:
    """One stored system, as its planner uses it."""

    def __init__(self, client, system=SYSTEM, **fields):
        self.client, self.id = client, uuid.uuid4().hex
        self.path = f"/v1/systems/{self.id}"
        if system:
            self.call("PUT", "", copy.deepcopy(system) | fields)

    def send(self, method, path, body=None, **headers):
        return self.client.request(method, self.path + path, json=body, headers=headers)

    def call(self, method, path, body=None):
        answer = self.send(method, path, body)
        assert answer.is_success, answer.text
        return answer.json()

    def decide(self, posted, policy=EACH_ALONE):
        self.decision = self.call("POST", "/decisions", {"state": posted, "policy": policy})
        self.at = f"/decisions/{self.decision['id']}"
        return self.decision

    def lines(self):
        return {line["item"]: line for line in self.call("GET", f"{self.at}/review")["lines"]}

    def edit(self, item, status="approved", **fields):
        body = {"lines": [{"line": self.lines()[item]["line"], "status": status, **fields}]}
        return self.send("PUT", f"{self.at}/review", body)

    def approve_all(self):
        lines = [{"line": line["line"], "status": "approved"} for line in self.lines().values()]
        return self.call("PUT", f"{self.at}/review", {"lines": lines})

    def placed(self):
        """The approved purchases, as the ERP's open orders."""
        orders = self.call("GET", f"{self.at}/approved?include_sent=true")["purchase_orders"]
        return [
            {field: line[field] for field in ("item", "quantity", "due_date")} | {"reference": f"PO-{uuid.uuid4().hex}"}
            for order in orders
            for line in order["lines"]
        ]


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def faults(answer):
    assert answer.status_code == 422, answer.text
    return [(fault["pointer"], fault["code"]) for fault in answer.json()["errors"]]
