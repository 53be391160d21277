"""Odoo 19.0, over its JSON-2 API. It needs Inventory and Purchase; Manufacturing is read if it is installed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from app.connectors.connections import Connection
from app.connectors.erp import (
    DraftLine,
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
from app.schemas.base import Json

PAGE = 1000
_OPEN = ["state", "not in", ["done", "cancel"]]


class Odoo:
    """A link to another record comes as `[id, name]`, and anything empty as false."""

    def __init__(self, connection: Connection, link: Link) -> None:
        self._link, self._history_days = link, connection.history_days
        headers = {"X-Odoo-Database": connection.database} if connection.database else {}
        link.authorize("bearer", link.secret, **headers)
        link.complaint = lambda answer: answer.get("message")
        user = link.read("sign in", "POST", "json/2/res.users/context_get", json={})
        self._zone = ZoneInfo(user["tz"]) if user.get("tz") else UTC
        self._today = datetime.now(self._zone).date()
        self._context: Json = {"lang": user["lang"], "active_test": False}
        companies = self._rows("res.company", [["active", "=", True]], "name", "currency_id")
        [self._company] = choose("company", [connection.company] if connection.company else [], companies, "name")
        self._context["allowed_company_ids"] = [self._company["id"]]
        self._ours = ["company_id", "=", self._company["id"]]
        self._shared = ["company_id", "in", [self._company["id"], False]]
        warehouses = self._rows("stock.warehouse", [self._ours, ["active", "=", True]], "code", "name", "in_type_id")
        self._warehouses = choose("warehouses", connection.warehouses, warehouses, "code", "name")

    def read(self) -> Tables:
        tables, here = Tables(self._today, self._history_days), [own["id"] for own in self._warehouses]
        places = self._rows("stock.location", [["usage", "=", "internal"], ["warehouse_id", "in", here]])
        inside = [place["id"] for place in places]
        self._read_parts(tables, self._read_bills(tables) if self._makes else {})
        self._read_supply(tables, here, inside)
        if self._makes:
            self._read_work_orders(tables, here)
        # Stock that has an owner is someone else's, on consignment.
        for row in self._rows(
            "stock.quant", [["location_id", "in", inside], ["owner_id", "=", False]], "product_id", "quantity"
        ):
            tables.add("on_hand", item=self._item(row), quantity=row["quantity"])
        self._read_owed(tables, inside)
        self._read_history(tables, inside)
        return tables

    def find(self, mark: str) -> str | None:
        """Merging requests for quotation joins their origins."""
        return next(
            (row["name"] for row in self._rows("purchase.order", [self._ours, ["origin", "like", mark]], "name")), None
        )

    def compose(self, mark: str, supplier: str, lines: Sequence[DraftLine]) -> Json:
        """Odoo adds taxes and descriptions. The price is sent, or it would be the one for the smallest lot."""
        partner = supplier_number(supplier)
        if not list(self._rows("res.partner", [["id", "=", partner], ["active", "=", True]])):
            raise Refused(f"Odoo has no active vendor '{supplier}'.")
        offers = defaultdict(list)
        for number, offer in self._offers([["partner_id", "=", partner]]):
            offers[number].append(offer)
        numbers = {item: number for number, item in self._items.items()}
        wanted = [(line, product_of(line, numbers)) for line in lines]
        currency = next((offers[number][0] for _, number in wanted if offers[number]), self._company)["currency_id"][0]
        created = []
        for line, number in wanted:
            units = [offer["product_uom_id"] for offer in offers[number]]
            boxed = units and in_whole(line.quantity, self._factor(units[0], number))
            unit = units[0] if boxed else self._products[number]["uom_id"]
            row = {"product_id": number, "product_uom_id": unit[0], "product_qty": boxed or line.quantity}
            # Our cost is after the vendor's discount, which Odoo must not take off again.
            price = line.unit_cost * self._factor(unit, number) * self._rates[currency]
            row |= {"price_unit": round(price, 6), "discount": 0}
            if line.due_date:
                row["date_planned"] = self._moment(line.due_date, time(12))
            created.append([0, 0, row])
        header = {"company_id": self._company["id"], "picking_type_id": self._warehouses[0]["in_type_id"][0]}
        return header | {"partner_id": partner, "currency_id": currency, "origin": mark, "order_line": created}

    def create(self, draft: Json) -> None:
        body = {"vals_list": [draft], "context": self._context | {"active_test": True}}
        self._link.once("create a purchase", "POST", "json/2/purchase.order/create", json=body)

    @cached_property
    def _makes(self) -> bool:
        try:
            self._call("mrp.bom", domain=[], fields=["id"], limit=1)
        except Refused as refusal:
            if refusal.status != 404:
                raise
            return False
        return True

    def _read_bills(self, tables: Tables) -> dict[int, Json]:
        """Gives each made product's bill. One that is subcontracted is bought."""
        lines: dict[int, list[Json]] = defaultdict(list)
        only = "bom_product_template_attribute_value_ids"
        for line in self._rows(
            "mrp.bom.line", [self._shared], "bom_id", "product_id", "product_qty", "product_uom_id", only
        ):
            lines[line["bom_id"][0]].append(line)
        conditional = any(line[only] for own in lines.values() for line in own)
        values = self._rows("product.template.attribute.value", [], "attribute_id") if conditional else ()
        attributes = {value["id"]: value["attribute_id"][0] for value in values}
        domain = [self._shared, ["active", "=", True], ["type", "in", ["normal", "phantom"]]]
        fields = ("product_qty", "product_uom_id", "type", "produce_delay")
        chosen: dict[int, Json] = {}
        for number, bill in self._for_variants("mrp.bom", domain, *fields):
            if number in chosen:
                continue
            chosen[number] = bill
            batch = bill["product_qty"] * self._factor(bill["product_uom_id"], number)
            traits = self._products[number]["product_template_attribute_value_ids"]
            for line in lines[bill["id"]]:
                # A line for some variants needs one of its values of each attribute that it names.
                named = {attributes[value] for value in line[only]}
                met = {attributes[value] for value in line[only] if value in traits}
                if self._item(line) and named == met:
                    quantity = line["product_qty"] * self._factor(line["product_uom_id"], line["product_id"][0])
                    tables.add(
                        "bill_of_materials", job=self._items[number], item=self._item(line), quantity=quantity / batch
                    )
        return chosen

    def _read_parts(self, tables: Tables, bills: dict[int, Json]) -> None:
        """Odoo buys nothing from a vendor below the least quantity that has a price."""
        boxes: dict[int, Json] = {}
        least: dict[tuple[int, int], float] = {}
        offers = [(number, offer, self._factor(offer["product_uom_id"], number)) for number, offer in self._offers([])]
        for number, offer, factor in offers:
            source = number, offer["partner_id"][0]
            least[source] = min(least.get(source, math.inf), offer["min_qty"] * factor)
        for number, offer, factor in offers:
            minimum = least[number, offer["partner_id"][0]]
            boxes.setdefault(number, {"purchase_unit": offer["product_uom_id"][1], "purchase_factor": factor})
            cost = offer["price"] * (1 - offer["discount"] / 100) / factor / self._rates[offer["currency_id"][0]]
            terms = {
                "lead_time_days": offer["delay"],
                "unit_cost": cost or None,
                "from_": offer["min_qty"] * factor if offer["min_qty"] * factor > minimum else None,
                "min_order": minimum if minimum > 1 else None,
            }
            tables.add("offers", item=self._items[number], supplier=_partner(offer["partner_id"]), **terms)
        for number, item in self._items.items():
            product, bill = self._products[number], bills.get(number, {})
            tables.part(
                id=item,
                description=product["name"],
                unit=product["uom_id"][1],
                unit_cost=product["standard_price"] or None,
                lead_time_days=bill.get("produce_delay"),
                phantom=bill.get("type") == "phantom" or None,
                discontinued=not (product["active"] and (product["purchase_ok"] or bill)) or None,
                **(boxes[number] if not bill and boxes.get(number, {}).get("purchase_factor", 1) > 1 else {}),
            )

    def _read_supply(self, tables: Tables, here: list[int], inside: list[int]) -> None:
        """A request for quotation has no moves until it is confirmed."""
        domain = [
            ["order_id.state", "in", ["draft", "sent", "to approve"]],
            ["order_id.picking_type_id.warehouse_id", "in", here],
        ]
        for line in self._rows(
            "purchase.order.line", domain, "product_id", "product_uom_qty", "date_planned", "order_id", "partner_id"
        ):
            order = {"reference": line["order_id"][1], "supplier": _partner(line["partner_id"])}
            tables.add(
                "on_order",
                item=self._item(line),
                quantity=line["product_uom_qty"],
                due_date=self._day(line["date_planned"]),
                **order,
            )
        domain = [_OPEN, *_crossing("location_dest_id", inside, ["supplier", "transit", "internal"])]
        for move in self._rows("stock.move", domain, "product_id", "product_qty", "date", "origin", "reference"):
            tables.add("on_order", **self._open(move))

    def _read_work_orders(self, tables: Tables, here: list[int]) -> None:
        """Components stay in stock until the order is done."""
        domain = [_OPEN, ["picking_type_id.warehouse_id", "in", here]]
        orders = list(self._rows("mrp.production", domain, "name", "product_id", "product_uom_qty", "date_finished"))
        domain = [["raw_material_production_id", "in", [order["id"] for order in orders]], ["state", "!=", "cancel"]]
        domain.append(["location_dest_id.usage", "=", "production"])
        kits = defaultdict(list)
        for move in self._rows(
            "stock.move", domain, "raw_material_production_id", "product_id", "product_qty", "state"
        ):
            issued = move["product_qty"] if move["state"] == "done" else 0
            kits[move["raw_material_production_id"][0]].append(Component(self._item(move), move["product_qty"], issued))
        for order in orders:
            due = self._day(order["date_finished"])
            tables.work_order(order["name"], self._item(order), order["product_uom_qty"], due, kits[order["id"]])

    def _read_owed(self, tables: Tables, inside: list[int]) -> None:
        leaving = _crossing("location_id", inside, ["customer", "supplier", "transit", "internal", "production"])
        not_built = [["raw_material_production_id", "=", False]] if self._makes else []
        # A delivery in several steps has only the move for its present step, unless they were all made at once.
        picking = [["location_id", "in", inside], ["location_dest_id", "in", inside], ["move_dest_ids", "=", False]]
        for domain in ([*leaving, *not_built], [*picking, ["location_final_id.usage", "=", "customer"]]):
            for move in self._rows(
                "stock.move", [_OPEN, *domain], "product_id", "product_qty", "date", "origin", "reference"
            ):
                tables.add("backorders", **self._open(move))

    def _read_history(self, tables: Tables, inside: list[int]) -> None:
        done = [["state", "=", "done"], ["date", ">=", self._moment(tables.since, time(0))]]
        fields = ["product_id", "quantity", "product_uom", "date"]
        for side, sign in (("location_id", 1), ("location_dest_id", -1)):
            for move in self._rows("stock.move", [*done, *_crossing(side, inside, ["customer"])], *fields):
                self._used(tables, move, sign)
        domain = [*done, *_crossing("location_id", inside, ["production"])]
        if self._makes:
            domain += [["unbuild_id", "=", False], ["consume_unbuild_id", "=", False]]
        moves = list(
            self._rows("stock.move", domain, *fields, "reference", *["raw_material_production_id"] * self._makes)
        )
        orders = self._linked("mrp.production", moves, "raw_material_production_id", "product_id")
        for move in moves:
            order = move.get("raw_material_production_id")
            self._used(tables, move, 1, move["reference"] or None, self._item(orders[order[0]]) if order else None)

        domain = [*done, *_crossing("location_dest_id", inside, ["supplier"]), ["purchase_line_id", "!=", False]]
        moves = list(self._rows("stock.move", domain, "product_id", "date", "purchase_line_id"))
        lines = self._linked(
            "purchase.order.line", moves, "purchase_line_id", "partner_id", "date_approve", "date_planned"
        )
        for move in moves:
            line = lines[move["purchase_line_id"][0]]
            days = {"ordered_on": line["date_approve"], "due_date": line["date_planned"], "received_on": move["date"]}
            tables.add(
                "receipts",
                item=self._item(move),
                supplier=_partner(line["partner_id"]),
                **{key: self._day(days[key]) for key in days},
            )

    def _used(self, tables: Tables, move: Json, sign: int, *job: str | None) -> None:
        """`quantity` is what moved, in the move's own unit; `product_qty` is only what was asked for."""
        if (item := self._item(move)) and (day := self._day(move["date"])):
            tables.used(
                item, day, sign * move["quantity"] * self._factor(move["product_uom"], move["product_id"][0]), *job
            )

    def _open(self, move: Json) -> Json:
        reference = move["origin"] or move["reference"] or None
        return {
            "item": self._item(move),
            "quantity": move["product_qty"],
            "due_date": self._day(move["date"]),
            "reference": reference,
        }

    def _offers(self, domain: Json) -> Iterator[tuple[int, Json]]:
        fields = (
            "partner_id",
            "product_uom_id",
            "min_qty",
            "price",
            "discount",
            "currency_id",
            "delay",
            "date_start",
            "date_end",
        )
        today = self._today.isoformat()
        for number, offer in self._for_variants(
            "product.supplierinfo", [self._shared, ["partner_id.active", "=", True], *domain], *fields
        ):
            if (offer["date_start"] or today) <= today <= (offer["date_end"] or today):
                yield number, offer

    def _for_variants(self, model: str, domain: Json, *fields: str) -> Iterator[tuple[int, Json]]:
        """Each product with each row that names it or only its template, preferred rows first."""
        variants = defaultdict(list)
        for number, product in self._products.items():
            variants[product["product_tmpl_id"][0]].append(number)
        rows = self._rows(model, domain, "product_tmpl_id", "product_id", "sequence", *fields)
        for row in sorted(rows, key=lambda row: (row["sequence"], not row["product_id"], row["id"])):
            for number in variants[row["product_tmpl_id"][0]]:
                if not row["product_id"] or row["product_id"][0] == number:
                    yield number, row

    @cached_property
    def _products(self) -> dict[int, Json]:
        fields = ("default_code", "name", "active", "product_tmpl_id", "uom_id", "standard_price", "purchase_ok")
        # A kit need not be storable itself, and a bill that names it would lose its components.
        stocked = (
            ["|", ["is_storable", "=", True], ["is_kits", "=", True]] if self._makes else [["is_storable", "=", True]]
        )
        domain = [self._shared, *stocked]
        return by_id(self._rows("product.product", domain, *fields, "product_template_attribute_value_ids"))

    @cached_property
    def _items(self) -> dict[int, str]:
        return item_ids(self._products.values(), "default_code")

    @cached_property
    def _units(self) -> dict[int, float]:
        return {unit["id"]: unit["factor"] for unit in self._rows("uom.uom", [], "factor")}

    @cached_property
    def _rates(self) -> dict[int, float]:
        """What one of the company's currency is in each."""
        return {currency["id"]: currency["rate"] for currency in self._rows("res.currency", [], "rate")}

    def _item(self, row: Json) -> str | None:
        return self._items.get(row["product_id"][0]) if row["product_id"] else None

    def _factor(self, unit: Json, product: int) -> float:
        """The stock units in one `unit`."""
        return self._units[unit[0]] / self._units[self._products[product]["uom_id"][0]]

    def _day(self, moment: Json) -> date | None:
        return datetime.fromisoformat(moment).replace(tzinfo=UTC).astimezone(self._zone).date() if moment else None

    def _moment(self, day: date, hour: time) -> str:
        return f"{datetime.combine(day, hour, self._zone).astimezone(UTC):%Y-%m-%d %H:%M:%S}"

    def _linked(self, model: str, rows: list[Json], link: str, *fields: str) -> dict[int, Json]:
        numbers = sorted({row[link][0] for row in rows if row.get(link)})
        return by_id(self._rows(model, [["id", "in", numbers]], *fields)) if numbers else {}

    def _rows(self, model: str, domain: Json, *fields: str) -> Iterator[Json]:
        def after(last: int) -> list[Json]:
            return self._call(
                model, domain=[*domain, ["id", ">", last]], fields=["id", *fields], order="id", limit=PAGE
            )

        return pages(after, "id", 0)

    def _call(self, model: str, **arguments: Any) -> Json:
        body = arguments | {"context": self._context}
        return self._link.read(f"read {model}", "POST", f"json/2/{model}/search_read", json=body)


connect = Odoo


def _crossing(side: str, inside: list[int], usages: list[str]) -> list[Json]:
    """Moves with this side in the warehouses, and the other outside them at a location of one of these usages."""
    other = "location_id" if side == "location_dest_id" else "location_dest_id"
    return [[side, "in", inside], [other, "not in", inside], [f"{other}.usage", "in", usages]]


def _partner(link: Json) -> str:
    return numbered(link[1], link[0])
