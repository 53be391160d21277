"""The tables that an ERP's exports can hold."""

from typing import Literal

Table = Literal[
    "on_hand",
    "on_order",
    "backorders",
    "parts",
    "bill_of_materials",
    "demand_history",
    "production_orders",
    "job_parts",
    "offers",
    "suppliers",
    "receipts",
    "locations",
    "routes",
]
