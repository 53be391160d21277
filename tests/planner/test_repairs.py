"""Lines that send worn units for repair are reviewed, approved and downloaded like orders."""

from datetime import UTC, datetime

from app.cli.exports import Exports
from app.store.reviews import Entry, Log, Standing
from app.usecases.planner.lines import APPROVED_COLUMNS, approved_orders, approved_rows
from app.usecases.planner.sheet import Sheet
from tests.services import ROOT

REPAIR = {"share": 0.8, "lead_time": 2, "cost": 150, "on_request": True}
ROTOR = {"id": "rotor", "lead_time": 10, "unit_cost": 1000, "min_order": 20, "supplier": "acme", "repair": REPAIR}


def test_a_repair_is_priced_as_one_and_is_no_purchase():
    decision = {
        "id": "d",
        "period": 1,
        "state": {"on_hand": [{"item": "rotor", "quantity": 6, "worn": True}, {"item": "rotor", "quantity": 9}]},
        "orders": [],
        "repairs": [{"item": "rotor", "quantity": 3, "due_in": 2, "reason": ""}],
        "warnings": [],
    }
    entry = Entry(2, "repair-1", Standing("approved", 7), None, datetime.now(UTC))
    approved = approved_orders(
        Sheet(decision, {"parts": [ROTOR]}), Log([entry], {entry.line: entry}), ["approved"], None
    )
    assert (approved.purchase_orders, approved.changes) == ([], [])
    assert [warning.code for warning in approved.repairs[0].warnings] == ["above_worn_stock"]
    (row,) = (dict(zip(APPROVED_COLUMNS, cells, strict=True)) for cells in approved_rows(approved))
    assert [row[column] for column in ("action", "supplier", "quantity", "value")] == ["repair", None, 7, 1050]


def test_an_edited_repair_is_followed_from_the_exports_to_the_next_decision(client):
    shop, exports = "/v1/systems/rotables", Exports(as_of="2027-01-11", backorder_cost=300)
    tables = exports.document(exports.reading(ROOT / "examples/overhaul"))[0]

    def decide(sent):
        stock = [
            row | {"quantity": 6 - sent} if row["item"] == "TM-150" and row.get("worn") else row
            for row in tables["on_hand"]
        ]
        repair = {"item": "TM-150", "quantity": sent, "due_date": "2027-02-08", "reference": "RO-1", "source": "repair"}
        changed = {"on_hand": stock, "on_order": [*tables["on_order"], *[repair] * (sent > 0)]}
        state = client.post(f"{shop}/refresh", json=tables | changed).json()["state"]
        answer = client.post(f"{shop}/decisions", json={"state": state})
        return answer.headers["Location"], answer.json()

    path, first = decide(0)
    (line,) = (row["line"] for row in first["repairs"] if row["item"] == "TM-150")
    edit = {"line": line, "status": "approved", "quantity": 4}
    assert client.put(f"{path}/review", json={"lines": [edit]}).is_success
    assert '"repair","","TM-150","Armature",4,"","2027-02-08",4,1900,7600' in client.get(f"{path}/approved/csv").text
    (row,) = client.get(f"{path}/outlook", params={"item": "TM-150", "by": "period"}).json()["items"]
    assert (row["repairs"][0], row["receipts"][4]) == (4, 4)

    # All four are expected back, though only 85% of what jobs take out can be repaired.
    assert "approved_not_on_order" in [warning["code"] for warning in decide(3)[1]["warnings"]]
    path, last = decide(4)
    assert "approved_not_on_order" not in [warning["code"] for warning in last["warnings"]]
    assert "TM-150" not in [row["item"] for row in (*last["repairs"], *last["orders"])]
