"""A sample `network` system and a state of it: a hydraulic pump at a central warehouse and three field depots."""

from app.schemas.base import Json

SYSTEM: Json = {
    "kind": "network",
    "name": "Hydraulic pump HP-220",
    "calendar": {"start": "2026-01-05", "period": "week"},
    "locations": [
        {"id": "central", "lead_time": 6, "holding_cost": 4, "unit_cost": 1150, "order_multiple": 4},
        {
            "id": "north",
            "supplier": "central",
            "lead_time": 1,
            "holding_cost": 7,
            "backorder_cost": [90, 180, 400],
            "demand": {"distribution": "poisson", "mean": 2.4},
        },
        {
            "id": "coast",
            "supplier": "central",
            "lead_time": 2,
            "holding_cost": 7,
            "backorder_cost": [60, 120, 240, 400],
            "demand": {"distribution": "negative_binomial", "mean": 1.5, "variance": 3},
        },
        {
            "id": "airport",
            "supplier": "central",
            "lead_time": 1,
            "holding_cost": 9,
            "backorder_cost": [250, 600],
            "demand": {"distribution": "poisson", "mean": 0.8},
        },
    ],
}
STATE: Json = {
    "on_hand": [
        {"location": "central", "quantity": 9},
        {"location": "north", "quantity": 4},
        {"location": "airport", "quantity": 3},
    ],
    "on_order": [
        {"location": "central", "quantity": 12, "due_in": 2, "reference": "PO-4471"},
        {"location": "central", "quantity": 12, "due_in": 4, "reference": "PO-4502"},
        {"location": "coast", "quantity": 5, "due_in": 1, "reference": "TR-918"},
    ],
    "backorders": [{"location": "coast", "quantity": 1, "age": 1, "reference": "SO-20334"}],
}
