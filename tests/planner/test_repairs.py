"""Lines that send worn units for repair are reviewed, approved and downloaded like orders."""

from datetime import UTC, datetime

from app.store.reviews import Entry, Log, Standing
from app.usecases.planner.lines import APPROVED_COLUMNS, approved_orders, approved_rows
from app.usecases.planner.sheet import Sheet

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
