"""A sample `shipping` system, a state of it and three offers: pallets sent weekly from a plant to a depot."""

from app.schemas.base import Json

SYSTEM: Json = {
    "kind": "shipping",
    "name": "Plant to northern depot",
    "mode": "make_to_stock",
    "calendar": {"start": "2027-01-04", "period": "week"},
    "demand": {"distribution": "negative_binomial", "mean": 14, "variance": 30},
    "regimes": {"names": ["soft", "tight"], "transitions": [[0.85, 0.15], [0.35, 0.65]]},
    "holding_cost": 9,
    "backorder_cost": 120,
    "spot_rate": {"by_regime": {"soft": 105, "tight": 170}},
    "contract": {
        "type": "logistics",
        "counterparty": "Current carrier",
        "timing": "fixed",
        "schedule": {"every": 2, "first": 1},
        "tiers": [
            {"name": "truck", "capacity": 24, "reservation_price": 62},
            {"name": "trailer", "capacity": 8, "reservation_price": 8, "usage_price": 80},
        ],
    },
}
STATE: Json = {
    "period": 1,
    "regime": "tight",
    "on_hand": [{"quantity": 6}],
    "backorders": [{"quantity": 2, "reference": "SO-2041"}],
}
OFFERS: dict[str, Json] = {
    "weekly-commitment": {
        "type": "logistics",
        "note": "A part load every week, paid in full whether or not it is filled.",
        "timing": "fixed",
        "schedule": {"every": 1},
        "tiers": [{"name": "part load", "capacity": 12, "reservation_price": 110, "scale": 0.82}],
    },
    "fortnightly-option": {
        "type": "logistics",
        "note": "A small fee holds a truck every other week; backhaul space is sold cheaply when there is any.",
        "timing": "fixed",
        "schedule": {"every": 2, "first": 1},
        "tiers": [
            {"name": "truck", "capacity": 33, "reservation_price": 14, "usage_price": 62},
            {"name": "backhaul", "capacity": {"values": [0, 6], "probabilities": [0.6, 0.4]}, "usage_price": 45},
        ],
    },
    "call-off-truck": {
        "type": "logistics",
        "note": "One truck in every two weeks, in the week of the shipper's choice.",
        "timing": "flexible",
        "schedule": {"every": 2},
        "tiers": [{"name": "truck", "capacity": 26, "reservation_price": 66}],
    },
}
