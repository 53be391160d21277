"""Answers as ERPNext 15's REST API does, for the pump maker of `tryton/company.py`. It is not ERPNext."""

import json
import threading
import uuid
from datetime import date, timedelta
from urllib.parse import parse_qsl, unquote, urlsplit

from tests.connectors.front import Reply, reply

SECRET = "frappe-secret-for-loopback"
# Numbers, which are 0 when empty, come after the bar.
FIELDS = {
    "Company": "default_currency|",
    "Supplier": "default_currency default_price_list|on_hold",
    "Warehouse": "company parent_warehouse|is_group is_rejected_warehouse",
    "Item": "item_name stock_uom purchase_uom default_bom|is_stock_item has_variants disabled is_purchase_item "
    "is_sub_contracted_item lead_time_days min_order_qty safety_stock last_purchase_rate valuation_rate",
    "Item Price": "item_code supplier uom currency valid_from valid_upto|buying price_list_rate lead_time_days",
    "Bin": "item_code warehouse|actual_qty",
    "BOM": "|quantity is_active is_default",
    "Material Request": "company status material_request_type|",
    "Purchase Order": "company status supplier transaction_date order_confirmation_no currency buying_price_list|",
    "Purchase Receipt": "company supplier posting_date|is_return",
    "Sales Order": "company status|",
    "Work Order": "company status production_item fg_warehouse wip_warehouse planned_end_date "
    "expected_delivery_date|qty produced_qty",
    "Stock Entry": "company posting_date purpose work_order|",
    "Stock Ledger Entry": "company item_code warehouse posting_date voucher_type voucher_no|actual_qty is_cancelled",
}
CHILDREN = {
    "Item Default": "company default_supplier|",
    "UOM Conversion Detail": "uom|conversion_factor",
    "BOM Item": "item_code|stock_qty",
    "Material Request Item": "item_code warehouse schedule_date|stock_qty ordered_qty",
    "Purchase Order Item": "item_code warehouse uom schedule_date expected_delivery_date material_request_item|qty "
    "received_qty conversion_factor delivered_by_supplier",
    "Purchase Receipt Item": "item_code warehouse purchase_order schedule_date|",
    "Sales Order Item": "item_code warehouse delivery_date|qty delivered_qty conversion_factor delivered_by_supplier",
    "Packed Item": "item_code warehouse parent_detail_docname|qty",
    "Work Order Item": "item_code|required_qty transferred_qty returned_qty consumed_qty",
}
OPERATORS = {
    "=": lambda own, value: own == value,
    "!=": lambda own, value: own != value,
    "<": lambda own, value: own < value,
    ">": lambda own, value: own.casefold() > value.casefold(),
    ">=": lambda own, value: own >= value,
    "in": lambda own, values: own in values,
    "not in": lambda own, values: own not in values,
    "is": lambda own, value: bool(own) == (value == "set"),
}


def day(days):
    return str(date.today() + timedelta(days))


def error(status, kind, message=None):
    messages = {"_server_messages": json.dumps([json.dumps({"message": message})])} if message else {}
    return reply(status, {"exc_type": kind} | messages)


class ErpNext:
    secret, acme, bolt = SECRET, "Acme", "Bolt & Co"
    connection = 'erp = "erpnext"\nuser = "the-key"\nwarehouses = ["Stores - P", "Site - P"]'

    def __init__(self):
        self.records, self._lock = {doctype: [] for doctype in FIELDS | CHILDREN}, threading.Lock()
        self._build()

    def __call__(self, call):
        if len(f"{call.method} {call.path} HTTP/1.1") > 4094:
            return Reply(400, b"<html>Request Line is too large</html>")
        if call.headers.get("authorization") != f"token the-key:{SECRET}":
            return error(401, "AuthenticationError")
        url = urlsplit(call.path)
        doctype = unquote(url.path.removeprefix("/api/resource/"))
        with self._lock:
            if call.method == "POST":
                return self._insert(doctype, json.loads(call.body))
            return self._list(doctype, **dict(parse_qsl(url.query)))

    def drafts(self):
        lines = self.records["Purchase Order Item"]
        return [
            (
                order["supplier"],
                {
                    own["item_code"]: own["qty"] * own["conversion_factor"]
                    for own in lines
                    if own["parent"] == order["name"]
                },
            )
            for order in self.records["Purchase Order"]
            if order["order_confirmation_no"]
        ]

    def block_acme(self):
        self.records["Supplier"][0]["on_hold"] = 1
        return "Acme is blocked so this transaction cannot proceed"

    def add(self, doctype, name=None, lines=(), **values):
        """`lines` are pairs of a child doctype and its values."""
        texts, numbers = (names.split() for names in (FIELDS | CHILDREN)[doctype].split("|"))
        blank = dict.fromkeys([*texts, "parent", "parenttype"]) | dict.fromkeys([*numbers, "docstatus"], 0)
        assert values.keys() <= blank.keys(), values
        name = name or uuid.uuid4().hex[:10]
        self.records[doctype].append(
            blank | ({"company": "Pumps"} if "company" in blank else {}) | values | {"name": name}
        )
        for child, line in lines:
            self.add(child, parent=name, parenttype=doctype, **line)
        return name

    def _list(self, doctype, fields='["name"]', filters="[]", order_by=None, limit_page_length=20, parent=None):
        if doctype in CHILDREN and not parent:
            return error(403, "PermissionError")
        try:
            rows = self.records[doctype][::-1]
            for name, relation, value in json.loads(filters):
                rows = [row for row in rows if OPERATORS[relation](row[name], value)]
            if order_by == "name asc":
                rows.sort(key=lambda row: row["name"].casefold())
            page = [{name: row[name] for name in json.loads(fields)} for row in rows[: int(limit_page_length)]]
        except KeyError as unknown:
            return error(417, "DataError", f"Field not permitted in query: {unknown.args[0]}")
        return reply(200, {"data": page})

    def _insert(self, doctype, values):
        if any(own["on_hold"] for own in self.records["Supplier"] if own["name"] == values["supplier"]):
            return error(
                417, "ValidationError", f"<b>{values['supplier']}</b> is blocked so this transaction cannot proceed"
            )
        lines = [("Purchase Order Item", line) for line in values.pop("items")]
        if any(line["schedule_date"] < values["transaction_date"] for _, line in lines):
            return error(417, "ValidationError", "Row #1: Reqd by Date cannot be before Transaction Date")
        name = self.add(doctype, f"PUR-ORD-{len(self.records[doctype]):05}", lines, status="Draft", **values)
        return reply(200, {"data": {"name": name}, "_server_messages": json.dumps([json.dumps({"message": "Saved"})])})

    def _build(self):
        add = self.add
        add("Company", "Pumps", default_currency="EUR")
        add("Supplier", "Acme")
        add("Supplier", "Bolt & Co", default_currency="USD", default_price_list="Dollars")
        site = add("Warehouse", "Site - P", is_group=1)
        stores, shelf = (add("Warehouse", name, parent_warehouse=site) for name in ("Stores - P", "Shelf - P"))
        rejects = add("Warehouse", "Rejects - P", parent_warehouse=site, is_rejected_warehouse=1)
        far, wip = add("Warehouse", "Far - P"), add("Warehouse", "WIP - P")
        for name, unit, cost, stock, supplier, lead_time, more in (
            ("PUMP", "u", 120, 2, None, 3, {"default_bom": "BOM-2", "is_purchase_item": 0}),
            ("MOTOR", "u", 80, 6, "Acme", 14, {}),
            ("SEAL", "u", 2, 30, None, 0, {"purchase_uom": "box"}),
            ("HOSE", "m", 4, 7.5, "Bolt & Co", 7, {}),
            ("00123", "u", 0.5, 40, "Bolt & Co", 7, {}),
            ("FILTER", "u", 9, 4, "Acme", 7, {}),
            ("LABOUR", "u", 50, 0, None, 0, {"is_stock_item": 0}),
        ):
            lines = [
                ("Item Default", {"default_supplier": supplier}),
                ("UOM Conversion Detail", {"uom": "box", "conversion_factor": 10}),
            ]
            terms = {"is_stock_item": 1, "is_purchase_item": 1, "valuation_rate": cost, "lead_time_days": lead_time}
            add("Item", name, lines, item_name=name.title(), stock_uom=unit, **terms | more)
            for place, quantity in ((stores, stock - 1), (shelf, 1), (rejects, 8), (far, 500)):
                add("Bin", item_code=name, warehouse=place, actual_qty=quantity)
        for rate, start, end in ((20, day(-9), None), (15, day(-99), None), (30, day(9), None), (9, day(-5), day(-1))):
            price = {"price_list_rate": rate, "valid_from": start, "valid_upto": end, "lead_time_days": 7}
            add("Item Price", item_code="SEAL", supplier="Acme", uom="box", currency="EUR", buying=1, **price)
        add("Item Price", item_code="HOSE", supplier="Bolt & Co", uom="m", currency="USD", buying=1, price_list_rate=5)
        kit = {"MOTOR": 2, "SEAL": 4, "HOSE": 1, "00123": 8, "LABOUR": 3}
        for name, default in (("BOM-1", 0), ("BOM-2", 1)):
            lines = [("BOM Item", {"item_code": item, "stock_qty": quantity}) for item, quantity in kit.items()]
            add("BOM", name, lines, quantity=2, docstatus=1, is_active=1, is_default=default)

        def ledger(item, quantity, days, kind="Delivery Note", voucher="DN", place=stores, **more):
            where = {"warehouse": place, "posting_date": day(days), "voucher_type": kind, "voucher_no": voucher}
            add("Stock Ledger Entry", item_code=item, actual_qty=quantity, **where | more)

        for week in range(1, 21):
            for item, quantity in (("PUMP", 4), ("FILTER", 5), ("SEAL", 60), ("HOSE", 12)):
                ledger(item, -quantity, 2 - 7 * week)
        ledger("FILTER", 1, -4)
        ledger("FILTER", -1, -4, "Stock Reconciliation")
        ledger("FILTER", -50, -4, is_cancelled=1)
        ledger("MOTOR", -9, -4, place=far)
        add("Work Order", "WO-1", docstatus=1, status="Completed", production_item="PUMP", qty=2, produced_qty=2)
        for purpose, order, moved in (
            ("Manufacture", "WO-1", {"MOTOR": -2, "PUMP": 2}),
            ("Material Transfer", None, {"SEAL": -5}),
        ):
            entry = add("Stock Entry", docstatus=1, purpose=purpose, work_order=order, posting_date=day(-8))
            for item, quantity in moved.items():
                ledger(item, quantity, -8, "Stock Entry", entry)

        def purchase(name, docstatus, status, item, qty, days, **more):
            line = {
                "item_code": item,
                "qty": qty,
                "warehouse": stores,
                "schedule_date": day(days),
                "conversion_factor": 1,
            }
            header = {"docstatus": docstatus, "status": status, "supplier": "Acme", "transaction_date": day(-16)}
            add("Purchase Order", name, [("Purchase Order Item", line | more)], **header)

        purchase("PO-1", 1, "To Receive and Bill", "SEAL", 3, 5, received_qty=1, conversion_factor=10)
        purchase("PO-2", 1, "Closed", "SEAL", 70, 5)
        purchase("PO-3", 2, "Cancelled", "MOTOR", 99, 12)
        purchase("PO-4", 1, "To Receive", "MOTOR", 77, 12, warehouse=far)
        # Three motors are requested, and two of them are on a draft purchase already.
        purchase("PO-5", 0, "Draft", "MOTOR", 2, 12, material_request_item="wanted")
        line = {"name": "wanted", "item_code": "MOTOR", "warehouse": stores, "schedule_date": day(12), "stock_qty": 3}
        add(
            "Material Request",
            "MR-1",
            [("Material Request Item", line)],
            docstatus=1,
            status="Pending",
            material_request_type="Purchase",
        )
        line = {"item_code": "SEAL", "warehouse": stores, "purchase_order": "PO-1", "schedule_date": day(-9)}
        add(
            "Purchase Receipt",
            "PR-1",
            [("Purchase Receipt Item", line)],
            docstatus=1,
            supplier="Acme",
            posting_date=day(-6),
        )

        sold = {"warehouse": stores, "delivery_date": day(0), "conversion_factor": 1}
        lines = [
            ("Sales Order Item", sold | {"item_code": "PUMP", "qty": 5, "delivered_qty": 3}),
            ("Sales Order Item", sold | {"item_code": "TWIN", "qty": 2, "delivered_qty": 1, "name": "twin"}),
            ("Packed Item", {"item_code": "PUMP", "qty": 4, "warehouse": stores, "parent_detail_docname": "twin"}),
        ]
        add("Sales Order", "SO-1", lines, docstatus=1, status="To Deliver")
        add("Sales Order", "SO-2", lines[:1], docstatus=0, status="Draft")
        # Of four pumps two are made, and the parts of the other two are still in the stores.
        lines = [
            (
                "Work Order Item",
                {"item_code": item, "required_qty": 2 * each, "transferred_qty": each, "consumed_qty": each},
            )
            for item, each in kit.items()
        ]
        order = {
            "qty": 4,
            "produced_qty": 2,
            "fg_warehouse": stores,
            "wip_warehouse": wip,
            "planned_end_date": f"{day(3)} 16:00:00",
        }
        add("Work Order", "WO-2", lines, docstatus=1, status="In Process", production_item="PUMP", **order)
