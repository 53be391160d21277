"""The master data of the demo plant, which builds air compressors to order."""

from app.schemas.base import Json

SUPPLIERS = {
    "V-CAST": ("Foundry and machining", None),
    "V-DRIVE": ("Motor and drive works", None),
    "V-BEAR": ("Bearing and seal wholesaler", 600),
    "V-ELEC": ("Electrical wholesaler", 400),
    "V-SHEET": ("Sheet metal shop", 1500),
    "V-FLUID": ("Filter and fluid supplier", 300),
}

# The description, the cost and the bill. Each takes a week to build.
MADE: dict[str, tuple[str, float, dict[str, float]]] = {
    "C-110": (
        "Compressor, 11 kW",
        4300,
        {"AIREND-S": 1, "MOT-11": 1, "PANEL": 1, "COOL-S": 1, "FRAME-S": 1, "SEP-10": 1, "OIL-46": 6.5, "HOSE-19": 3},
    ),
    "C-220": (
        "Compressor, 22 kW",
        6500,
        {"AIREND-L": 1, "MOT-22": 1, "PANEL": 1, "COOL-L": 1, "FRAME-L": 1, "SEP-10": 1, "OIL-46": 11, "HOSE-19": 4.5},
    ),
    "C-220V": (
        "Compressor, 22 kW, variable speed",
        8200,
        {"AIREND-L": 1, "MOT-22": 1, "VSD-22": 1, "PANEL": 1, "COOL-L": 1, "FRAME-L": 1, "SEP-10": 1, "OIL-46": 11},
    ),
    "AIREND-S": ("Air end, small", 1700, {"ROTOR-S": 1, "CASE-S": 1, "BRG-6208": 4, "SEAL-40": 1}),
    "AIREND-L": ("Air end, large", 2700, {"ROTOR-L": 1, "CASE-L": 1, "BRG-6208": 6, "SEAL-40": 2}),
    "PANEL": ("Control panel", 620, {"PLC-4": 1, "CONT-32": 3, "CABLE-6": 7.5}),
}

# The description, the supplier, the lead time in days, the price, and any other terms.
BOUGHT: dict[str, tuple[str, str, int, float, Json]] = {
    "ROTOR-S": ("Rotor pair, 90 mm", "V-CAST", 42, 880, {}),
    "ROTOR-L": ("Rotor pair, 130 mm", "V-CAST", 49, 1460, {}),
    "CASE-S": ("Rotor housing, small", "V-CAST", 35, 510, {}),
    "CASE-L": ("Rotor housing, large", "V-CAST", 35, 790, {}),
    "MOT-11": ("Motor, 11 kW", "V-DRIVE", 28, 720, {}),
    "MOT-22": ("Motor, 22 kW", "V-DRIVE", 28, 1240, {}),
    "VSD-22": ("Frequency drive, 22 kW", "V-DRIVE", 35, 1580, {}),
    "BRG-6208": ("Ball bearing 6208", "V-BEAR", 14, 38, {"purchase_unit": "box", "purchase_factor": 10}),
    "SEAL-40": ("Shaft seal, 40 mm", "V-BEAR", 14, 46, {"order_multiple": 5}),
    "PLC-4": ("Controller with display", "V-ELEC", 21, 340, {}),
    "PLC-3": ("Controller, old model", "V-ELEC", 21, 295, {}),
    "CONT-32": ("Contactor, 32 A", "V-ELEC", 7, 41, {"order_multiple": 6}),
    "CABLE-6": ("Cable, 6 mm²", "V-ELEC", 7, 3.2, {"unit": "m", "order_multiple": 100}),
    "FRAME-S": ("Frame and canopy, small", "V-SHEET", 21, 430, {}),
    "FRAME-L": ("Frame and canopy, large", "V-SHEET", 21, 610, {}),
    "COOL-S": ("Oil cooler, small", "V-SHEET", 28, 260, {"min_order": 4}),
    "COOL-L": ("Oil cooler, large", "V-SHEET", 28, 390, {"min_order": 4}),
    "SEP-10": ("Oil separator", "V-FLUID", 14, 84, {"order_multiple": 6}),
    "OIL-46": ("Compressor oil", "V-FLUID", 7, 6.4, {"unit": "l", "purchase_unit": "drum", "purchase_factor": 60}),
    "HOSE-19": ("Oil hose, 19 mm", "V-FLUID", 7, 9.5, {"unit": "m", "order_multiple": 25}),
}

WEEKLY_SALES = {"C-110": 5.0, "C-220": 3.0, "C-220V": 1.6}


def master_tables() -> Json:
    parts = [
        {"id": item, "description": name, "unit": "pcs", "lead_time_days": 7, "unit_cost": cost}
        for item, (name, cost, _) in MADE.items()
    ] + [
        {"id": item, "description": name, "unit": "pcs", "supplier": who, "lead_time_days": days, "unit_cost": cost}
        | terms
        for item, (name, who, days, cost, terms) in BOUGHT.items()
    ]
    return {
        "parts": parts,
        "bill_of_materials": [
            {"job": item, "item": part, "quantity": each}
            for item, (_, _, bill) in MADE.items()
            for part, each in bill.items()
        ],
        "suppliers": [
            {"id": supplier, "name": name, "min_order_value": least} for supplier, (name, least) in SUPPLIERS.items()
        ],
    }


def weekly_use() -> dict[str, float]:
    """What average sales take of each part, through all the bills."""
    use = dict.fromkeys([*MADE, *BOUGHT], 0.0) | WEEKLY_SALES
    for item, (_, _, bill) in MADE.items():
        for part, each in bill.items():
            use[part] += use[item] * each
    return use
