"""A sample `assembly` system, a shop that repairs industrial pumps, and a Monday morning in it."""

from app.schemas.base import Json


def _part(part_id: str, name: str, lead_time: int, unit_cost: float, **terms: float) -> Json:
    # Holding costs half a percent of the price a week, which is 26% a year.
    costs = {"holding_cost": round(unit_cost * 0.005, 2), "unit_cost": unit_cost}
    return {"id": part_id, "name": name, "lead_time": lead_time, **costs, **terms}


SYSTEM: Json = {
    "kind": "assembly",
    "name": "Pump repair shop",
    "calendar": {"start": "2027-01-04", "period": "week"},
    "parts": [
        _part("impeller", "Bronze impeller, 250 mm", 8, 2400),
        _part("shaft", "Stainless drive shaft", 6, 1500),
        _part("stator", "Motor stator, 30 kW", 5, 3200),
        _part("bearing", "Angular contact bearing", 4, 260, order_multiple=4),
        _part("seal", "Cartridge mechanical seal", 3, 680),
        _part("gasket", "Casing gasket set", 2, 40, min_order=20, order_multiple=10),
        _part("hose", "Flush hose, by the metre", 1, 18, order_multiple=25),
    ],
    "jobs": [
        {
            "id": "overhaul",
            "name": "Full pump overhaul",
            "needs": {"impeller": 1, "shaft": 1, "bearing": 2, "seal": 1, "gasket": 1},
            "backorder_cost": 240,
            "demand": {"distribution": "poisson", "mean": 1.5},
        },
        {
            "id": "reseal",
            "name": "Seal replacement",
            "needs": {"seal": 1, "gasket": 1, "hose": 1.5},
            "backorder_cost": 45,
            "demand": {"distribution": "poisson", "mean": 3},
        },
        {
            "id": "rewind",
            "name": "Motor rebuild",
            "needs": {"stator": 1, "bearing": 2},
            "backorder_cost": 150,
            "demand": {"distribution": "negative_binomial", "mean": 1, "variance": 2},
        },
        {
            "id": "breakdown",
            "name": "Breakdown repair under contract, with a week's grace",
            "needs": {"shaft": 1, "bearing": 2, "seal": 1},
            "backorder_cost": [0, 600, 900],
            "demand": {"distribution": "poisson", "mean": 0.6},
        },
    ],
}

STATE: Json = {
    "as_of": "2027-03-01",
    "on_hand": [
        {"item": "impeller", "quantity": 2},
        {"item": "shaft", "quantity": 5},
        {"item": "stator", "quantity": 3},
        {"item": "bearing", "quantity": 14},
        {"item": "seal", "quantity": 6},
        {"item": "gasket", "quantity": 17},
        {"item": "hose", "quantity": 11.5},
    ],
    "on_order": [
        {"item": "impeller", "quantity": 6, "due_date": "2027-03-15", "reference": "PO-2041"},
        {"item": "impeller", "quantity": 7, "due_date": "2027-04-05", "reference": "PO-2058"},
        {"item": "shaft", "quantity": 11, "due_date": "2027-03-22", "reference": "PO-2047"},
        {"item": "stator", "quantity": 4, "due_date": "2027-03-22", "reference": "PO-2052"},
        {"item": "bearing", "quantity": 24, "due_date": "2027-03-08", "reference": "PO-2055"},
        {"item": "seal", "quantity": 14, "due_date": "2027-03-08", "reference": "PO-2060"},
    ],
    "backorders": [
        {"item": "overhaul", "quantity": 2, "opened_on": "2027-02-17", "reference": "WO-7112"},
        {"item": "overhaul", "quantity": 1, "opened_on": "2027-03-01", "reference": "WO-7131"},
        {"item": "breakdown", "quantity": 1, "opened_on": "2027-02-26", "reference": "WO-7126"},
        {"item": "rewind", "quantity": 1, "opened_on": "2027-03-01", "reference": "WO-7132"},
        {"item": "reseal", "quantity": 2, "opened_on": "2027-02-24", "reference": "WO-7121"},
        {"item": "reseal", "quantity": 3, "opened_on": "2027-03-01", "reference": "WO-7133"},
    ],
}
