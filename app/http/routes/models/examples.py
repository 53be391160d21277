"""Sample bodies for the API reference, by route. The tests run every one."""

from app.schemas.base import Json


def _poisson(mean: float) -> Json:
    return {"distribution": "poisson", "mean": mean}


_COSTS = {"order_cost": 60, "holding_cost": 0.5, "backorder_cost": 9}

EOQ = {
    "One item": {"demand_rate": 80, "order_cost": 60, "holding_cost": 0.5, "lead_time": 2, "order_multiple": 12},
    "Quantity discounts": {
        "demand_rate": 80,
        "order_cost": 60,
        "holding_rate": 0.005,
        "discounts": {
            "type": "all_units",
            "tiers": [{"min_quantity": 0, "unit_cost": 100}, {"min_quantity": 250, "unit_cost": 98}],
        },
    },
    "Items that share a store room": {
        "items": [
            {"id": "hose", "demand_rate": 80, "order_cost": 60, "unit_cost": 12, "space": 2},
            {"id": "pump", "demand_rate": 6, "order_cost": 90, "unit_cost": 400, "space": 9},
        ],
        "holding_rate": 0.005,
        "max_space": 700,
    },
}
POWER_OF_TWO = {
    "A warehouse and its outlets": {
        "locations": [
            {"id": "warehouse", "order_cost": 400, "holding_cost": 0.2},
            {"id": "north", "supplier": "warehouse", "demand_rate": 50, "order_cost": 30, "holding_cost": 0.6},
            {"id": "south", "supplier": "warehouse", "demand_rate": 15, "order_cost": 45, "holding_cost": 0.5},
        ]
    },
    "Items from one supplier": {
        "order_cost": 200,
        "items": [
            {"id": "hose", "demand_rate": 80, "order_cost": 10, "holding_cost": 0.3},
            {"id": "clamp", "demand_rate": 5, "order_cost": 15, "holding_cost": 0.02},
        ],
    },
}
LOT_SIZING = {
    "The cheapest plan": {"demand": [20, 0, 65, 30, 10, 80], "order_cost": 90, "holding_cost": 1},
    "Price the ERP's plan": {
        "demand": [20, 0, 65, 30, 10, 80],
        "order_cost": 90,
        "holding_cost": 1,
        "on_hand": 25,
        "lead_time": 1,
        "orders": [0, 60, 30, 10, 80, 0],
    },
}
NEWSVENDOR = {
    "Cost form": {"demand": _poisson(12), "holding_cost": 2, "backorder_cost": 15},
    "Profit form": {
        "demand": {"distribution": "normal", "mean": 400, "sd": 70},
        "price": 30,
        "unit_cost": 18,
        "salvage_value": 6,
    },
    "Last-time buy": {
        "demand": _poisson(1.5),
        "periods": 60,
        "periods_sd": 12,
        "unit_cost": 200,
        "later_unit_cost": 900,
    },
    "A van's spares kit": {
        "items": [
            {"id": "valve", "demand": _poisson(2.5), "uses": {"kg": 3, "money": 40}},
            {"id": "board", "demand": _poisson(0.8), "uses": {"kg": 0.5, "money": 260}},
        ],
        "limits": {"kg": 16, "money": 750},
        "objective": "no_shortage",
    },
}
ONE_FOR_ONE = {
    "A fill rate and a waiting time": {
        "items": [
            {"id": "pump", "demand": _poisson(0.6), "lead_time": 8, "min_fill_rate": 0.95},
            {"id": "rotor", "demand": _poisson(0.1), "lead_time": 20, "max_wait": {"periods": 2, "probability": 0.05}},
        ],
        "waits": [1, 4],
    },
    "The best use of a budget": {
        "items": [
            {"id": "pump", "demand": _poisson(0.6), "lead_time": 8, "unit_cost": 400},
            {"id": "rotor", "demand": _poisson(0.1), "lead_time": 20, "unit_cost": 2500},
        ],
        "budget": 12000,
        "fleet_size": 24,
    },
}
METRIC = {
    "The best use of a budget": {
        "items": [
            {
                "id": "gearbox",
                "unit_cost": 9000,
                "depot_repair_time": 10,
                "bases": [
                    {"id": "north", "demand_rate": 0.3, "ship_time": 1},
                    {"id": "south", "demand_rate": 0.2, "ship_time": 2, "repair_share": 0.25, "repair_time": 3},
                ],
            }
        ],
        "budget": 80000,
    }
}
REORDER_POINT = {
    "A slow mover": {"demand": _poisson(4), "lead_time": 2.5, **_COSTS},
    "A fill-rate target": {
        "demand": {"distribution": "normal", "mean": 120, "sd": 30},
        "lead_time": 3,
        "lead_time_sd": 0.5,
        "order_cost": 60,
        "holding_cost": 0.5,
        "min_fill_rate": 0.98,
    },
    "Items under one service limit": {
        "items": [
            {"id": "hose", "demand": _poisson(80), "lead_time": 2, "order_cost": 60, "holding_cost": 0.1},
            {"id": "seal", "demand": _poisson(30), "lead_time": 6, "order_cost": 40, "holding_cost": 0.3},
        ],
        "max_shortages": 0.5,
    },
}
PERIODIC_REVIEW = {
    "The best min and max": {"demand": _poisson(4), "lead_time": 2, **_COSTS},
    "Price today's min and max": {
        "demand": _poisson(4),
        "lead_time": 2,
        "reorder_point": 20,
        "order_up_to": 30,
        **_COSTS,
    },
    "Limited capacity": {"demand": _poisson(9), "capacity": 10, "holding_cost": 0.5, "backorder_cost": 9},
    "A distribution for each period": {
        "demand_by_period": [
            _poisson(20),
            {"distribution": "discrete", "values": [0, 40], "probabilities": [0.7, 0.3]},
        ],
        **_COSTS,
    },
    "Triple balancing": {
        "method": "triple_balancing",
        "net_stock": 2,
        "current_demand": 11,
        "future_demand": [_poisson(8), _poisson(14), _poisson(20)],
        **_COSTS,
    },
}
