"""ERPNext 15, over Frappe's REST API. A document's lines are documents of their own, which name their `parent`."""

import html
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from urllib.parse import quote

from app.connectors.connections import Connection
from app.connectors.erp import DraftLine, below, by_id, choose, in_whole, pages, product_of
from app.connectors.link import Link, Refused
from app.connectors.tables import Component, Tables
from app.faults import ErpFailure
from app.schemas.base import Json

PAGE = 1000
# Filters travel in the URL, which Frappe's web server cuts off at about 4,000 characters.
_FILTER_LENGTH = 2500
_MARK = "order_confirmation_no"
_SUBMITTED, _NOT_CANCELLED = ["docstatus", "=", 1], ["docstatus", "<", 2]
_CONSUMING = ("Manufacture", "Material Consumption for Manufacture")
_ISSUING = ("Material Issue", "Material Transfer for Manufacture")


class ErpNext:
    def __init__(self, connection: Connection, link: Link) -> None:
        self._link, self._history_days = link, connection.history_days
        link.authorize("token", f"{connection.needs('user')}:{link.secret}")
        link.complaint = _complaint
        companies = self._rows("Company", [], "default_currency")
        [self._company] = choose("company", [connection.company] if connection.company else [], companies, "name")
        self._ours = ["company", "=", self._company["name"]]
        places = by_id(
            self._rows("Warehouse", [self._ours], "parent_warehouse", "is_group", "is_rejected_warehouse"), "name"
        )
        parents = {name: place["parent_warehouse"] for name, place in places.items()}
        chosen = choose("warehouses", connection.warehouses, places.values(), "name")
        self._first = chosen[0]
        within = below((place["name"] for place in chosen), parents)
        self._inside = {name for name in within if not places[name]["is_rejected_warehouse"]}

    def read(self) -> Tables:
        tables = Tables(date.today(), self._history_days)
        self._read_parts(tables, self._read_bills(tables))
        self._read_offers(tables)
        self._read_supply(tables)
        self._read_work_orders(tables)
        for row in self._rows("Bin", [["actual_qty", "!=", 0]], "item_code", "warehouse", "actual_qty"):
            tables.add("on_hand", item=self._item(row), quantity=row["actual_qty"])
        self._read_owed(tables)
        self._read_history(tables)
        self._read_receipts(tables)
        return tables

    def find(self, mark: str) -> str | None:
        return next((order["name"] for order in self._rows("Purchase Order", [self._ours, [_MARK, "=", mark]])), None)

    def compose(self, mark: str, supplier: str, lines: Sequence[DraftLine]) -> Json:
        """ERPNext adds prices from the supplier's price list, and taxes."""
        if self._first["is_group"]:
            raise ErpFailure("Drafts go to the first of `warehouses`, so name one there that is not a group.")
        terms = next(self._rows("Supplier", [["name", "=", supplier]], "default_currency", "default_price_list"), None)
        if terms is None:
            raise Refused(f"ERPNext has no supplier '{supplier}'.")
        today, created = date.today(), []
        for line in lines:
            item = product_of(line, self._items)
            factor = self._factor(item["name"], item["purchase_uom"])
            boxes = factor and in_whole(line.quantity, factor)
            unit = item["purchase_uom"] if boxes and item["purchase_uom"] else item["stock_uom"]
            row = {
                "item_code": line.item,
                "qty": boxes or line.quantity,
                "uom": unit,
                "conversion_factor": factor if boxes else 1,
            }
            # It refuses a line that is due before the order's own date.
            created.append(
                row | {"warehouse": self._first["name"], "schedule_date": str(max(line.due_date or today, today))}
            )
        header = {"company": self._company["name"], "supplier": supplier, "transaction_date": str(today), _MARK: mark}
        header["currency"] = terms["default_currency"] or self._company["default_currency"]
        if terms["default_price_list"]:
            header["buying_price_list"] = terms["default_price_list"]
        return header | {"items": created}

    def create(self, draft: Json) -> None:
        self._link.once("create a purchase", "POST", "api/resource/Purchase Order", json=draft)

    def _read_bills(self, tables: Tables) -> set[str]:
        """Gives the items that are made. One that is subcontracted is bought."""
        made = {item["default_bom"]: name for name, item in self._items.items() if not item["is_sub_contracted_item"]}
        found = self._rows("BOM", [_SUBMITTED, ["is_active", "=", 1], ["is_default", "=", 1]], "quantity")
        bills = {bill["name"]: bill for bill in found if bill["name"] in made}
        for bill, line in self._lines("BOM Item", "BOM", bills, "item_code", "stock_qty"):
            if line["item_code"] in self._items:
                quantity = line["stock_qty"] / bill["quantity"]
                tables.add("bill_of_materials", job=made[bill["name"]], item=line["item_code"], quantity=quantity)
        return {made[name] for name in bills}

    def _read_parts(self, tables: Tables, made: set[str]) -> None:
        """A lead time of 0 is one that nobody has entered."""
        defaults = self._rows(
            "Item Default", [["parenttype", "=", "Item"], self._ours], "parent", "default_supplier", parent="Item"
        )
        suppliers = {row["parent"]: row["default_supplier"] for row in defaults}
        for name, item in self._items.items():
            factor = self._factor(name, item["purchase_uom"]) or 1
            boxed = (
                {"purchase_unit": item["purchase_uom"], "purchase_factor": factor}
                if factor > 1 and name not in made
                else {}
            )
            tables.part(
                id=name,
                description=item["item_name"],
                unit=item["stock_uom"],
                unit_cost=item["last_purchase_rate"] or item["valuation_rate"] or None,
                lead_time_days=item["lead_time_days"] or (0 if name in made else None),
                supplier=None if name in made else suppliers.get(name),
                min_order=item["min_order_qty"] or None,
                safety_stock=item["safety_stock"] or None,
                discontinued=bool(item["disabled"] or not (item["is_purchase_item"] or name in made)) or None,
                **boxed,
            )

    def _read_offers(self, tables: Tables) -> None:
        fields = (
            "item_code",
            "supplier",
            "uom",
            "price_list_rate",
            "currency",
            "lead_time_days",
            "valid_from",
            "valid_upto",
        )
        prices, today = (
            self._rows("Item Price", [["buying", "=", 1], ["supplier", "is", "set"]], *fields),
            str(tables.as_of),
        )
        latest = {
            (price["item_code"], price["supplier"]): price
            for price in sorted(prices, key=lambda price: price["valid_from"] or "")
            if price["item_code"] in self._items
            and (price["valid_from"] or today) <= today <= (price["valid_upto"] or today)
        }
        for (name, supplier), price in latest.items():
            item, factor = self._items[name], self._factor(name, price["uom"])
            cost = (
                price["price_list_rate"] / factor
                if factor and price["currency"] == self._company["default_currency"]
                else None
            )
            if cost is None:
                message = (
                    "Some supplier prices are in a foreign currency or an unknown unit. The item's own cost stands in."
                )
                tables.warn("price_not_converted", "offers", message)
            days = price["lead_time_days"] or item["lead_time_days"] or None
            tables.add(
                "offers",
                item=name,
                supplier=supplier,
                unit_cost=cost,
                lead_time_days=days,
                min_order=item["min_order_qty"] or None,
            )

    def _read_supply(self, tables: Tables) -> None:
        """A request shows as ordered only once its purchase is submitted, so drafts are taken off it here."""
        domain = [self._ours, _NOT_CANCELLED, ["material_request_type", "=", "Purchase"]]
        requests = by_id(
            self._rows("Material Request", [*domain, ["status", "not in", ["Stopped", "Ordered", "Received"]]]), "name"
        )
        fields = ("item_code", "warehouse", "schedule_date")
        requested = list(
            self._lines("Material Request Item", "Material Request", requests, *fields, "stock_qty", "ordered_qty")
        )
        domain = [self._ours, _NOT_CANCELLED, ["status", "not in", ["Closed", "Completed", "Delivered", "To Bill"]]]
        orders = by_id(self._rows("Purchase Order", domain, "supplier", "docstatus"), "name")
        drafted: dict[str, float] = defaultdict(float)
        more = (
            "qty",
            "received_qty",
            "conversion_factor",
            "expected_delivery_date",
            "delivered_by_supplier",
            "material_request_item",
        )
        for order, line in self._lines("Purchase Order Item", "Purchase Order", orders, *fields, *more):
            quantity = (line["qty"] - line["received_qty"]) * line["conversion_factor"]
            if order["docstatus"] == 0:
                drafted[line["material_request_item"]] += quantity
            if not line["delivered_by_supplier"]:
                due = line["expected_delivery_date"] or line["schedule_date"]
                tables.add(
                    "on_order",
                    item=self._item(line),
                    quantity=quantity,
                    due_date=due,
                    reference=order["name"],
                    supplier=order["supplier"],
                )
        for request, line in requested:
            quantity = line["stock_qty"] - line["ordered_qty"] - drafted[line["name"]]
            tables.add(
                "on_order",
                item=self._item(line),
                quantity=quantity,
                due_date=line["schedule_date"],
                reference=request["name"],
            )

    def _read_work_orders(self, tables: Tables) -> None:
        domain = [self._ours, _NOT_CANCELLED, ["status", "not in", ["Completed", "Stopped", "Closed"]]]
        fields = (
            "production_item",
            "qty",
            "produced_qty",
            "fg_warehouse",
            "wip_warehouse",
            "planned_end_date",
            "expected_delivery_date",
        )
        orders = {
            row["name"]: row for row in self._rows("Work Order", domain, *fields) if row["fg_warehouse"] in self._inside
        }
        kits = defaultdict(list)
        counts = ("required_qty", "transferred_qty", "returned_qty", "consumed_qty")
        for order, line in self._lines("Work Order Item", "Work Order", orders, "item_code", *counts):
            # What waits in a work-in-progress warehouse of ours still counts as stock.
            moved = 0 if order["wip_warehouse"] in self._inside else line["transferred_qty"] - line["returned_qty"]
            built_in = line["required_qty"] * order["produced_qty"] / order["qty"]
            issued = max(max(moved, line["consumed_qty"]) - built_in, 0)
            item = line["item_code"] if line["item_code"] in self._items else None
            kits[order["name"]].append(Component(item, line["required_qty"] - built_in, issued))
        for name, order in orders.items():
            due = order["planned_end_date"] or order["expected_delivery_date"]
            item = order["production_item"] if order["production_item"] in self._items else None
            tables.work_order(
                name, item, order["qty"] - order["produced_qty"], due and date.fromisoformat(due[:10]), kits[name]
            )

    def _read_owed(self, tables: Tables) -> None:
        """A bundle is no stock item, but what is packed for it is."""
        domain = [self._ours, _SUBMITTED, ["status", "not in", ["Closed", "Completed", "To Bill"]]]
        orders = by_id(self._rows("Sales Order", domain), "name")
        packed = defaultdict(list)
        for _, row in self._lines(
            "Packed Item", "Sales Order", orders, "parent_detail_docname", "item_code", "warehouse", "qty"
        ):
            packed[row["parent_detail_docname"]].append(row)
        fields = (
            "item_code",
            "warehouse",
            "qty",
            "delivered_qty",
            "conversion_factor",
            "delivery_date",
            "delivered_by_supplier",
        )
        for order, line in self._lines("Sales Order Item", "Sales Order", orders, *fields):
            if line["qty"] and not line["delivered_by_supplier"]:
                for row in packed[line["name"]] or [line | {"qty": line["qty"] * line["conversion_factor"]}]:
                    quantity = row["qty"] * (1 - line["delivered_qty"] / line["qty"])
                    tables.add(
                        "backorders",
                        item=self._item(row),
                        quantity=quantity,
                        due_date=line["delivery_date"],
                        reference=order["name"],
                    )

    def _read_history(self, tables: Tables) -> None:
        since = [self._ours, ["posting_date", ">=", str(tables.since)]]
        purposes = ["purpose", "in", [*_CONSUMING, *_ISSUING]]
        entries = by_id(self._rows("Stock Entry", [*since, _SUBMITTED, purposes], "purpose", "work_order"), "name")
        products = {
            row["name"]: row["production_item"]
            for row in self._rows("Work Order", [self._ours, _SUBMITTED], "production_item")
        }
        domain = [
            *since,
            ["is_cancelled", "=", 0],
            ["voucher_type", "in", ["Delivery Note", "Sales Invoice", "Stock Entry"]],
        ]
        for row in self._rows(
            "Stock Ledger Entry",
            domain,
            "item_code",
            "warehouse",
            "actual_qty",
            "posting_date",
            "voucher_type",
            "voucher_no",
        ):
            use = self._item(row), date.fromisoformat(row["posting_date"]), -row["actual_qty"]
            if row["voucher_type"] != "Stock Entry":
                tables.used(*use)
            elif (entry := entries.get(row["voucher_no"])) and (entry["purpose"] in _ISSUING or row["actual_qty"] < 0):
                tables.used(*use, entry["work_order"] or entry["name"], products.get(entry["work_order"]))

    def _read_receipts(self, tables: Tables) -> None:
        since = [self._ours, _SUBMITTED, ["posting_date", ">=", str(tables.since)], ["is_return", "=", 0]]
        receipts = by_id(self._rows("Purchase Receipt", since, "supplier", "posting_date"), "name")
        ordered = {
            row["name"]: row["transaction_date"]
            for row in self._rows("Purchase Order", [self._ours, _SUBMITTED], "transaction_date")
        }
        fields = ("item_code", "warehouse", "purchase_order", "schedule_date")
        for receipt, line in self._lines("Purchase Receipt Item", "Purchase Receipt", receipts, *fields):
            if line["purchase_order"]:
                days = {"ordered_on": ordered.get(line["purchase_order"]), "due_date": line["schedule_date"]}
                tables.add(
                    "receipts",
                    item=self._item(line),
                    supplier=receipt["supplier"],
                    received_on=receipt["posting_date"],
                    **days,
                )

    @cached_property
    def _items(self) -> dict[str, Json]:
        terms = (
            "lead_time_days",
            "min_order_qty",
            "safety_stock",
            "last_purchase_rate",
            "valuation_rate",
            "purchase_uom",
        )
        fields = ("item_name", "stock_uom", "disabled", "is_purchase_item", "is_sub_contracted_item", "default_bom")
        return by_id(self._rows("Item", [["is_stock_item", "=", 1], ["has_variants", "=", 0]], *fields, *terms), "name")

    @cached_property
    def _factors(self) -> dict[tuple[str, str], float]:
        rows = self._rows(
            "UOM Conversion Detail", [["parenttype", "=", "Item"]], "parent", "uom", "conversion_factor", parent="Item"
        )
        return {(row["parent"], row["uom"]): row["conversion_factor"] for row in rows}

    def _factor(self, item: str, unit: str | None) -> float | None:
        """The stock units in one `unit`, if the item says."""
        return 1 if unit in (None, "", self._items[item]["stock_uom"]) else self._factors.get((item, unit or ""))

    def _item(self, row: Json) -> str | None:
        """The row's item, if it is kept in stock and the row is for our warehouses."""
        return row["item_code"] if row["item_code"] in self._items and row["warehouse"] in self._inside else None

    def _lines(
        self, doctype: str, parent: str, documents: Mapping[str, Json], *fields: str
    ) -> Iterator[tuple[Json, Json]]:
        """Each line of these documents, with its document."""
        names = list(documents)
        step = max(
            1, _FILTER_LENGTH // max((len(quote(json.dumps(name) + ", ", safe="")) for name in names), default=1)
        )
        for start in range(0, len(names), step):
            filters = [["parenttype", "=", parent], ["parent", "in", names[start : start + step]]]
            for line in self._rows(doctype, filters, "parent", *fields, parent=parent):
                yield documents[line["parent"]], line

    def _rows(self, doctype: str, filters: Json, *fields: str, **more: str) -> Iterator[Json]:
        def after(last: str) -> list[Json]:
            query = {"filters": json.dumps([*filters, ["name", ">", last]]), "fields": json.dumps(["name", *fields])}
            query |= {"order_by": "name asc", "limit_page_length": str(PAGE), **more}
            return self._link.read(f"read {doctype}", "GET", f"api/resource/{doctype}", params=query)["data"]

        return pages(after, "name", "")


connect = ErpNext


def _complaint(answer: Json) -> str | None:
    """Messages for people come as HTML, in JSON, in a list in JSON. A success may carry some too."""
    if "exc_type" not in answer:
        return None
    messages = [json.loads(message)["message"] for message in json.loads(answer.get("_server_messages", "[]"))]
    text = " ".join(map(str, messages)) or answer.get("_error_message") or answer.get("exception") or answer["exc_type"]
    return html.unescape(re.sub(r"<[^>]*>", "", text))
