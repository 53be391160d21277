"""Tryton 8.2, over JSON-RPC. It needs the module `purchase`; `sale` and `production` are read if they are active."""

import math
from base64 import b64encode
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import quote

from app.connectors.connections import Connection
from app.connectors.erp import (
    DraftLine,
    below,
    by_id,
    choose,
    in_whole,
    item_ids,
    numbered,
    pages,
    product_of,
    supplier_number,
)
from app.connectors.link import Link, Refused
from app.connectors.tables import Component, Tables
from app.faults import ErpFailure
from app.schemas.base import Json

PAGE = 1000
_OPEN = ["state", "not in", ["done", "cancelled"]]
_ZONES = ("input_location", "output_location", "storage_location")


class Tryton:
    def __init__(self, connection: Connection, link: Link) -> None:
        self._link, self._history_days = link, connection.history_days
        self._path = f"{quote(connection.needs('database'), safe='')}/rpc/"
        self._sign_in(connection.needs("user"))
        self._context: Json = {}
        preferences = self._call("sign in", "res.user.get_preferences", True)
        self._context = {"language": preferences["language"], "active_test": False}
        own = [["id", "in", self._call("sign in", "res.user.get_preferences", False)["companies"]]]
        companies = self._rows("company.company", own, "rec_name", "currency")
        [self._company] = choose("company", [connection.company] if connection.company else [], companies, "rec_name")
        self._context |= {"company": self._company["id"]}
        self._ours = ["company", "=", self._company["id"]]
        # Record rules follow the user's preferences, and would hide another company's rows without a word.
        if preferences["company"] != self._company["id"]:
            raise ErpFailure("Make this `company` the current company of the connection's user in Tryton.")

        self._places = by_id(self._rows("stock.location", [], "name", "code", "type", "parent", "active", *_ZONES))
        warehouses = [place for place in self._places.values() if place["type"] == "warehouse" and place["active"]]
        chosen = choose("warehouses", connection.warehouses, warehouses, "code", "name")
        self._warehouses = [warehouse["id"] for warehouse in chosen]
        roots = [warehouse[key] for warehouse in chosen for key in ("id", *_ZONES)]
        within = below(roots, {number: place["parent"] for number, place in self._places.items()})
        self._inside = sorted(number for number in within if self._places[number]["type"] == "storage")
        optional = self._rows("ir.model", [["name", "in", ["sale.line", "production"]]], "name")
        self._models = {model["name"] for model in optional}

    def read(self) -> Tables:
        tables = Tables(_day(self._call("give the date", "ir.date.today")) or date.today(), self._history_days)
        self._read_parts(tables)
        self._read_offers(tables)
        self._read_supply(tables)
        if "production" in self._models:
            self._read_work_orders(tables)
        here = {"locations": self._inside, "with_childs": False, "stock_date_end": _dated(tables.as_of)}
        for row in self._rows("product.product", [["type", "=", "goods"]], "quantity", context=here):
            tables.add("on_hand", item=self._items.get(row["id"]), quantity=row["quantity"] or 0)
        self._read_owed(tables)
        self._read_history(tables)
        return tables

    def find(self, mark: str) -> str | None:
        found = self._rows("purchase.purchase", [self._ours, ["reference", "=", mark]], "number")
        return next((purchase["number"] or numbered("Draft", purchase["id"]) for purchase in found), None)

    def compose(self, mark: str, supplier: str, lines: Sequence[DraftLine]) -> Json:
        """Tryton's forms fill in addresses, currency, taxes and prices through `on_change`, and so does this."""
        party = supplier_number(supplier)
        if not list(self._rows("party.party", [["id", "=", party], ["active", "=", True]])):
            raise Refused(f"Tryton has no active party '{supplier}'.")
        header = {"company": self._company["id"], "party": party, "warehouse": self._warehouses[0]}
        header["currency"] = self._company["currency"]
        header |= self._filled(
            "purchase.purchase", header, "party", "invoice_party", "invoice_address", "payment_term", "currency"
        )
        products = {item: self._products[number] for number, item in self._items.items()}
        created = []
        for line in lines:
            product = product_of(line, products)
            unit = product["purchase_uom"] or product["default_uom"]
            boxes = in_whole(line.quantity, self._factor(unit, product["id"]))
            row = {"type": "line", "product": product["id"], "quantity": boxes or line.quantity}
            row["unit"] = unit if boxes else product["default_uom"]
            row |= self._filled(
                "purchase.line", row | {"purchase": header}, "product", "product_supplier", "unit_price", "taxes"
            )
            if taxes := row.pop("taxes", None):
                row["taxes"] = [["add", [values["id"] for _, values in taxes.get("add", [])]]]
            if row.get("unit_price") is None:
                price = line.unit_cost * self._factor(row["unit"], product["id"]) * self._rate(header["currency"])
                row["unit_price"] = {"__class__": "Decimal", "decimal": f"{price:.4f}"}
            if line.due_date:
                row |= {"delivery_date_edit": True, "delivery_date_store": _dated(line.due_date)}
            created.append(row)
        return header | {"reference": mark, "lines": [["create", created]]}

    def create(self, draft: Json) -> None:
        body = {"id": 1, "method": "model.purchase.purchase.create", "params": [[draft], self._context]}
        self._link.once("create a purchase", "POST", self._path, json=body)

    def _sign_in(self, user: str) -> None:
        """With a session, Tryton need not hash the password again for every call."""
        self._link.complaint = _complaint
        login = {"id": 1, "method": "common.db.login", "params": [user, {"password": self._link.secret}]}
        number, token, *_ = self._link.read("sign in", "POST", self._path, json=login)["result"]
        self._link.authorize("Session", b64encode(f"{user}:{number}:{token}".encode()).decode())
        logout = {"id": 1, "method": "common.db.logout", "params": []}
        self._link.sign_out = lambda: self._link.once("sign out", "POST", self._path, json=logout)

    def _read_parts(self, tables: Tables) -> None:
        bills, build_days = self._read_bills(tables) if "production" in self._models else (set(), {})
        for number, item in self._items.items():
            product = self._products[number]
            unit, box = self._units[product["default_uom"]], self._units.get(product["purchase_uom"])
            factor = self._factor(box["id"], number) if box and number not in bills else 1
            boxed = (
                {"purchase_unit": box["symbol"], "purchase_factor": factor}
                if box and factor != 1 and box["rounding"] >= 1
                else {}
            )
            tables.part(
                id=item,
                description=product["name"],
                unit=unit["symbol"],
                whole=unit["rounding"] >= 1,
                unit_cost=_money(product["cost_price"]) or None,
                lead_time_days=build_days.get(number, 0) if number in bills else None,
                replaced_by=self._items.get(product["replaced_by"]),
                discontinued=not (product["active"] and (product["purchasable"] or number in bills)) or None,
                **boxed,
            )

    def _read_bills(self, tables: Tables) -> tuple[set[int], dict[int, int | None]]:
        """Gives the products that are made, and their build times."""
        bills = by_id(self._rows("production.bom", [], "active", "phantom_unit", "phantom_quantity"))
        inputs: dict[int, list[Json]] = defaultdict(list)
        outputs: dict[int, list[Json]] = defaultdict(list)
        for model, lines in (("production.bom.input", inputs), ("production.bom.output", outputs)):
            for line in self._rows(model, [], "bom", "product", "phantom_bom", "unit", "quantity"):
                lines[line["bom"]].append(line)

        def flat(lines: Json, bill: int, times: float) -> Iterator[tuple[int, float]]:
            for line in lines[bill]:
                if phantom := bills.get(line["phantom_bom"]):
                    size = phantom["phantom_quantity"] * self._units[phantom["phantom_unit"]]["factor"]
                    yield from flat(
                        lines, phantom["id"], times * line["quantity"] * self._units[line["unit"]]["factor"] / size
                    )
                elif line["product"] in self._items:
                    yield line["product"], times * line["quantity"] * self._factor(line["unit"], line["product"])

        chosen: dict[int, int] = {}
        for link in _preferred(self._rows("product.product-production.bom", [], "product", "bom", "sequence")):
            product, bill = link["product"], link["bom"]
            batch = math.fsum(quantity for own, quantity in flat(outputs, bill, 1) if own == product)
            if batch and bills[bill]["active"] and chosen.setdefault(product, bill) == bill:
                for component, quantity in flat(inputs, bill, 1 / batch):
                    tables.add(
                        "bill_of_materials", job=self._items[product], item=self._items[component], quantity=quantity
                    )
        times = _preferred(self._rows("production.lead_time", [], "product", "bom", "lead_time", "sequence"))
        fitting = [row for row in times if row["bom"] in (None, chosen.get(row["product"]))]
        return set(chosen), {row["product"]: _days(row["lead_time"]) for row in reversed(fitting)}

    def _read_offers(self, tables: Tables) -> None:
        variants, prices = defaultdict(list), defaultdict(list)
        for number in self._items:
            variants[self._products[number]["template"]].append(number)
        for price in _preferred(
            self._rows("purchase.product_supplier.price", [], "product_supplier", "quantity", "unit_price", "sequence")
        ):
            prices[price["product_supplier"]].append(price)
        fields = ("template", "product", "party.name", "lead_time_used", "currency", "sequence")
        seen = set()
        for offer in _preferred(self._rows("purchase.product_supplier", [self._ours, ["active", "=", True]], *fields)):
            supplier = _party(offer["party."])
            for number in variants[offer["template"]]:
                if offer["product"] not in (None, number) or (number, supplier) in seen:
                    continue
                seen.add((number, supplier))
                terms = {
                    "item": self._items[number],
                    "supplier": supplier,
                    "lead_time_days": _days(offer["lead_time_used"]),
                }
                factor = self._factor(
                    self._products[number]["purchase_uom"] or self._products[number]["default_uom"], number
                )
                for least, price in {row["quantity"]: row["unit_price"] for row in prices[offer["id"]]}.items():
                    cost = _money(price) / factor / self._rate(offer["currency"])
                    tables.add("offers", **terms, unit_cost=cost, from_=least * factor or None)
                if not prices[offer["id"]]:
                    tables.add("offers", **terms)

    def _read_supply(self, tables: Tables) -> None:
        """A purchase has no moves until it is processed."""
        for line in self._lines(
            "purchase", ["draft", "quotation", "confirmed"], "delivery_date", "purchase.party.name"
        ):
            purchase = line["purchase."]
            tables.add(
                "on_order",
                item=self._items[line["product"]],
                quantity=line["quantity"] * self._factor(line["unit"], line["product"]),
                due_date=_day(line["delivery_date"]),
                reference=purchase["number"] or numbered("Draft", purchase["id"]),
                supplier=_party(purchase["party."]),
            )
        fields = ("planned_date", "purchase.number", "supplier.name", "origin.delivery_date_store", "shipment.rec_name")
        for move in self._moves("to", ["supplier", "storage"], [_OPEN], *fields):
            tables.add(
                "on_order",
                item=self._items.get(move["product"]),
                quantity=move["internal_quantity"],
                due_date=_day(move["planned_date"] or _at(move, "origin", "delivery_date_store")),
                reference=_at(move, "purchase", "number") or _at(move, "shipment", "rec_name"),
                supplier=_party(move["supplier."]),
            )

    def _read_work_orders(self, tables: Tables) -> None:
        """A `request` is only Tryton's own proposal."""
        domain = [
            self._ours,
            ["warehouse", "in", self._warehouses],
            ["state", "in", ["draft", "waiting", "assigned", "running"]],
        ]
        moves = [
            f"{side}.{name}" for side in ("inputs", "outputs") for name in ("product", "internal_quantity", "state")
        ]
        for order in self._rows(
            "production", domain, "number", "type", "product", "unit", "quantity", "planned_date", *moves
        ):
            reference, due = order["number"] or numbered("Draft production", order["id"]), _day(order["planned_date"])
            kit = [
                Component(
                    self._items.get(move["product"]),
                    move["internal_quantity"],
                    move["internal_quantity"] * (move["state"] == "done"),
                )
                for move in order["inputs."]
                if move["state"] != "cancelled"
            ]
            made = order["product"] if order["type"] == "assembly" and order["product"] in self._items else None
            quantity = (order["quantity"] or 0) * self._factor(order["unit"], made) if made else 0
            outputs = [move for move in order["outputs."] if move["state"] != "cancelled"]
            if own := [move for move in outputs if move["product"] == made]:
                quantity = sum(move["internal_quantity"] for move in own if move["state"] != "done")
            tables.work_order(reference, self._items.get(made or 0), quantity, due, kit)
            for move in outputs:
                if move["product"] != made and move["state"] != "done":
                    tables.add(
                        "on_order",
                        item=self._items.get(move["product"]),
                        quantity=move["internal_quantity"],
                        due_date=due,
                        reference=reference,
                    )

    def _read_owed(self, tables: Tables) -> None:
        sold = ["sale.number"] if "sale.line" in self._models else []
        for move in self._moves(
            "from", ["customer", "supplier", "storage"], [_OPEN], "planned_date", "shipment.rec_name", *sold
        ):
            tables.add(
                "backorders",
                item=self._items.get(move["product"]),
                quantity=move["internal_quantity"],
                due_date=_day(move["planned_date"]),
                reference=_at(move, "sale", "number") or _at(move, "shipment", "rec_name"),
            )
        # A sale that ships on payment has no moves until then.
        for line in self._lines("sale", ["confirmed", "processing"], "shipping_date") if sold else ():
            tables.add(
                "backorders",
                item=self._items[line["product"]],
                quantity=line["quantity"] * self._factor(line["unit"], line["product"]),
                due_date=_day(line["shipping_date"]),
                reference=line["sale."]["number"],
            )

    def _read_history(self, tables: Tables) -> None:
        done = [["state", "=", "done"], ["effective_date", ">=", _dated(tables.since)]]
        job = ["production_input.number", "production_input.product"] if "production" in self._models else []
        for side, kind, sign, fields in (
            ("from", "customer", 1, []),
            ("to", "customer", -1, []),
            ("from", "production", 1, job),
        ):
            for move in self._moves(side, [kind], done, "effective_date", *fields):
                tables.used(
                    self._items.get(move["product"]),
                    _day(move["effective_date"]) or tables.as_of,
                    sign * move["internal_quantity"],
                    _at(move, "production_input", "number"),
                    self._items.get(_at(move, "production_input", "product")),
                )
        fields = ["effective_date", "origin_planned_date", "supplier.name", "purchase.purchase_date"]
        for move in self._moves("to", ["supplier"], done, *fields):
            if move["purchase."]:
                tables.add(
                    "receipts",
                    item=self._items.get(move["product"]),
                    supplier=_party(move["supplier."]),
                    ordered_on=_day(move["purchase."]["purchase_date"]),
                    due_date=_day(move["origin_planned_date"]),
                    received_on=_day(move["effective_date"]),
                )

    @cached_property
    def _products(self) -> dict[int, Json]:
        fields = (
            "code",
            "name",
            "active",
            "template",
            "default_uom",
            "purchase_uom",
            "purchasable",
            "cost_price",
            "replaced_by",
        )
        return by_id(self._rows("product.product", [["type", "=", "goods"], ["consumable", "=", False]], *fields))

    @cached_property
    def _items(self) -> dict[int, str]:
        return item_ids(self._products.values(), "code")

    @cached_property
    def _units(self) -> dict[int, Json]:
        return by_id(self._rows("product.uom", [], "symbol", "factor", "rounding"))

    @cached_property
    def _currencies(self) -> dict[int, Json]:
        return by_id(self._rows("currency.currency", [], "code", "rate"))

    def _factor(self, unit: int, product: int) -> float:
        """The stock units in one `unit`."""
        return self._units[unit]["factor"] / self._units[self._products[product]["default_uom"]]["factor"]

    def _rate(self, currency: int) -> float:
        """What one of the company's currency is in this one."""
        if currency == self._company["currency"]:
            return 1
        theirs, ours = self._currencies[currency], self._currencies[self._company["currency"]]
        if unrated := [own["code"] for own in (theirs, ours) if not _money(own["rate"])]:
            raise Refused(f"Tryton has no exchange rate for {unrated[0]}, so its prices cannot be compared. Enter one.")
        return _money(theirs["rate"]) / _money(ours["rate"])

    def _lines(self, document: str, states: list[str], *fields: str) -> Iterator[Json]:
        """The lines of purchases or sales that have no moves yet."""
        domain = [[f"{document}.company", "=", self._company["id"]], [f"{document}.warehouse", "in", self._warehouses]]
        domain += [[f"{document}.state", "in", states], ["type", "=", "line"], ["moves", "=", None]]
        lines = self._rows(f"{document}.line", domain, "product", "unit", "quantity", f"{document}.number", *fields)
        return (line for line in lines if line["product"] in self._items)

    def _moves(self, side: str, kinds: list[str], domain: Json, *fields: str) -> Iterator[Json]:
        """Moves `to` or `from` the warehouses, whose other end is outside them and of one of these kinds."""
        outside = [
            number for number, place in self._places.items() if place["type"] in kinds and number not in self._inside
        ]
        other = "from" if side == "to" else "to"
        ends = [[f"{side}_location", "in", self._inside], [f"{other}_location", "in", outside]]
        return self._rows("stock.move", [self._ours, *ends, *domain], "product", "internal_quantity", *fields)

    def _filled(self, model: str, values: Json, changed: str, *wanted: str) -> Json:
        changes = self._call(f"fill in a {model}", f"{model}.on_change", values, [changed])
        return {name: changes[name] for name in wanted if changes.get(name) is not None}

    def _rows(self, model: str, domain: Json, *fields: str, context: Json = None) -> Iterator[Json]:
        def after(last: int) -> list[Json]:
            page = [*domain, ["id", ">", last]], 0, PAGE, [["id", "ASC"]], ["id", *fields]
            return self._call(f"read {model}", f"{model}.search_read", *page, context=context)

        return pages(after, "id", 0)

    def _call(self, doing: str, method: str, *params: Any, context: Json = None) -> Json:
        body = {"id": 1, "method": f"model.{method}", "params": [*params, self._context | (context or {})]}
        return self._link.read(doing, "POST", self._path, json=body)["result"]


connect = Tryton


def _complaint(answer: Json) -> str | None:
    """A refusal is HTTP 200, with `[kind, [message, detail, …]]` or `[message, traceback]`."""
    if not (error := answer.get("error")):
        return None
    return (
        " ".join(text for text in error[1][:2] if isinstance(text, str))
        if isinstance(error[1], list)
        else str(error[0])
    )


def _at(row: Json, relation: str, field: str) -> Json:
    return (row.get(f"{relation}.") or {}).get(field)


def _preferred(rows: Iterator[Json]) -> list[Json]:
    return sorted(rows, key=lambda row: (row["sequence"] is not None, row["sequence"], row["id"]))


def _party(party: Json) -> str | None:
    return numbered(party["name"] or "Party", party["id"]) if party else None


def _day(value: Json) -> date | None:
    return date(value["year"], value["month"], value["day"]) if value else None


def _dated(day: date) -> Json:
    return {"__class__": "date", "year": day.year, "month": day.month, "day": day.day}


def _days(value: Json) -> int | None:
    return math.ceil(value["seconds"] / 86_400) if value else None


def _money(value: Json) -> float:
    return float(value["decimal"]) if value else 0
