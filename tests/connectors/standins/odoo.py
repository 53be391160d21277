"""Answers as Odoo 19.0's JSON-2 API does, for the pump maker of `tryton/company.py`. It is not Odoo."""

import json
import operator
import threading
from datetime import UTC, datetime, timedelta

from tests.connectors.front import reply

KEY = "0d00-key-for-loopback"
# Each model's fields. `name>model` links to one record, and `name*` to many.
FIELDS = {
    "res.company": "name active currency_id>res.currency",
    "res.currency": "name rate",
    "res.partner": "name active",
    "uom.uom": "name factor",
    "product.template": "name",
    "product.attribute": "name",
    "product.template.attribute.value": "name attribute_id>product.attribute",
    "product.product": "name default_code active is_storable is_kits purchase_ok standard_price uom_id>uom.uom "
    "product_tmpl_id>product.template company_id>res.company product_template_attribute_value_ids*",
    "product.supplierinfo": "sequence min_qty price discount delay date_start date_end partner_id>res.partner "
    "product_tmpl_id>product.template product_id>product.product product_uom_id>uom.uom currency_id>res.currency "
    "company_id>res.company",
    "stock.warehouse": "name code active company_id>res.company in_type_id>stock.picking.type",
    "stock.picking.type": "name warehouse_id>stock.warehouse",
    "stock.location": "name usage warehouse_id>stock.warehouse",
    "stock.quant": "quantity product_id>product.product location_id>stock.location owner_id>res.partner",
    "stock.move": "state date origin reference product_qty quantity product_id>product.product product_uom>uom.uom "
    "location_id>stock.location location_dest_id>stock.location location_final_id>stock.location move_dest_ids* "
    "purchase_line_id>purchase.order.line",
    "purchase.order": "name state origin partner_id>res.partner company_id>res.company currency_id>res.currency "
    "picking_type_id>stock.picking.type",
    "purchase.order.line": "product_qty product_uom_qty price_unit discount date_planned date_approve "
    "order_id>purchase.order product_id>product.product product_uom_id>uom.uom partner_id>res.partner",
}
MANUFACTURING = {
    "stock.move": "raw_material_production_id>mrp.production unbuild_id consume_unbuild_id",
    "mrp.bom": "active type sequence product_qty produce_delay product_tmpl_id>product.template "
    "product_id>product.product product_uom_id>uom.uom company_id>res.company",
    "mrp.bom.line": "product_qty bom_id>mrp.bom product_id>product.product product_uom_id>uom.uom "
    "company_id>res.company bom_product_template_attribute_value_ids*",
    "mrp.production": "name state product_uom_qty date_finished product_id>product.product "
    "picking_type_id>stock.picking.type",
}
OPERATORS = {
    "=": lambda own, value: (own or False) == value,
    "!=": lambda own, value: own != value,
    ">": operator.gt,
    ">=": operator.ge,
    "in": lambda own, values: own in values,
    "not in": lambda own, values: own not in values,
    "like": lambda own, text: text in (own or ""),
}


def moment(days):
    return f"{datetime.now(UTC) + timedelta(days):%Y-%m-%d} 12:00:00"


def error(status, name, message):
    return reply(
        status, {"name": name, "message": message, "arguments": [message], "context": {}, "debug": "Traceback"}
    )


class Odoo:
    secret, acme, bolt = KEY, "Acme #1", "Bolt & Co #2"
    connection = 'erp = "odoo"\ndatabase = "shop"\nwarehouses = ["WH"]'

    def __init__(self, manufacturing=True):
        self.fields, self.blocked, self._lock = {}, set(), threading.Lock()
        for models in (FIELDS, MANUFACTURING):
            for model, names in models.items():
                self.fields.setdefault(model, {}).update(name.partition(">")[::2] for name in names.split())
        self.records = {model: {} for model in self.fields}
        self._build()
        if not manufacturing:
            self.fields = {model: dict(name.partition(">")[::2] for name in FIELDS[model].split()) for model in FIELDS}
            del self.fields["product.product"]["is_kits"]

    def __call__(self, call):
        _, _, _, model, method = call.path.split("/")
        if call.headers.get("authorization") != f"bearer {KEY}":
            return error(401, "werkzeug.exceptions.Unauthorized", "Invalid apikey")
        if method == "context_get":
            return reply(200, {"lang": "en_US", "tz": False, "uid": 2})
        if model not in self.fields:
            return error(404, "werkzeug.exceptions.NotFound", f"the model {model!r} does not exist")
        try:
            with self._lock:
                return getattr(self, f"_{method}")(model, **json.loads(call.body))
        except KeyError as unknown:
            return error(500, "builtins.ValueError", f"Invalid field {unknown} on {model!r}")

    def drafts(self):
        lines = self.records["purchase.order.line"].values()
        return [
            (
                self._value("purchase.order", order, "partner_id.name"),
                {
                    self._value("purchase.order.line", line, "product_id.default_code"): line["product_uom_qty"]
                    for line in lines
                    if line["order_id"] == order["id"]
                },
            )
            for order in self.records["purchase.order"].values()
            if order.get("origin")
        ]

    def block_acme(self):
        self.blocked.add(1)
        return "You are not allowed to create"

    def add(self, model, **values):
        for name in values:
            assert name in self.fields[model] or f"{name}*" in self.fields[model], name
        number = len(self.records[model]) + 1
        self.records[model][number] = {"id": number, "active": True} | values
        return number

    def _search_read(self, model, context, domain, fields, limit=None, order=None):
        rows = [row for row in self.records[model].values() if row["active"] or context.get("active_test") is False]
        rows = [row for row in rows if self._matches(model, row, domain)]
        # Most models have an order of their own, which is not by id.
        rows = (rows if order == "id" else rows[::-1])[:limit]
        return reply(200, [{name: self._shown(model, row, name) for name in fields} for row in rows])

    def _create(self, model, context, vals_list):
        [values] = vals_list
        if values["partner_id"] in self.blocked:
            return error(403, "odoo.exceptions.AccessError", "You are not allowed to create 'Purchase Order' records.")
        lines = [line for _, _, line in values.pop("order_line")]
        order = self.add(model, name=f"P{len(self.records[model]) + 1:05}", state="draft", **values)
        for line in lines:
            unit = self.records["uom.uom"][line["product_uom_id"]]["factor"]
            own = self._value("product.product", self.records["product.product"][line["product_id"]], "uom_id.factor")
            total = line["product_qty"] * unit / own
            self.add(
                "purchase.order.line", order_id=order, partner_id=values["partner_id"], product_uom_qty=total, **line
            )
        return reply(200, [order])

    def _matches(self, model, row, domain):
        stack = []
        for term in reversed(domain):
            if term == "|":
                stack.append(stack.pop() | stack.pop())
            else:
                stack.append(OPERATORS[term[1]](self._value(model, row, term[0]), term[2]))
        return all(stack)

    def _value(self, model, row, path):
        name, _, rest = path.partition(".")
        if f"{name}*" in self.fields[model]:
            return row.get(name, [])
        linked = "" if name == "id" else self.fields[model][name]
        value = row.get(name, False)
        return self._value(linked, self.records[linked][value], rest) if rest and value else value

    def _shown(self, model, row, name):
        value, linked = self._value(model, row, name), self.fields[model].get(name)
        return [value, self.records[linked][value].get("name", "")] if linked and value else value

    def _build(self):
        add = self.add
        euro, dollar = add("res.currency", name="EUR", rate=1.0), add("res.currency", name="USD", rate=1.25)
        company = add("res.company", name="Pumps", currency_id=euro)
        acme, bolt = add("res.partner", name="Acme"), add("res.partner", name="Bolt & Co")
        u, box, cm, m = (add("uom.uom", name=n, factor=f) for n, f in (("u", 1), ("box", 10), ("cm", 10), ("m", 1000)))
        for number, code in enumerate(("WH", "FAR"), 1):
            add("stock.warehouse", name=code.title(), code=code, company_id=company, in_type_id=number)
            add("stock.picking.type", name="Receipts", warehouse_id=number)
        shelf, output, far = (add("stock.location", usage="internal", warehouse_id=own) for own in (1, 1, 2))
        vendor, customer, making, lost = (
            add("stock.location", usage=usage) for usage in ("supplier", "customer", "production", "inventory")
        )

        def product(code, unit, cost, stock, **more):
            terms = {"is_storable": True, "purchase_ok": True, "standard_price": cost, "uom_id": unit} | more
            number = add(
                "product.product", name=code, default_code=code, product_tmpl_id=add("product.template"), **terms
            )
            for place, quantity in ((shelf, stock - 1), (output, 1), (far, 500), (vendor, -900), (lost, 7)):
                add("stock.quant", product_id=number, location_id=place, quantity=quantity)
            add("stock.quant", product_id=number, location_id=shelf, quantity=50, owner_id=acme)
            return number

        colour = add("product.attribute", name="Colour")
        red, blue = (
            add("product.template.attribute.value", name=name, attribute_id=colour) for name in ("Red", "Blue")
        )
        pump = product("PUMP", u, 120, 2, purchase_ok=False, product_template_attribute_value_ids=[red])
        motor, seal, hose = product("MOTOR", u, 80, 6), product("SEAL", u, 2, 30), product("HOSE", m, 4, 7.5)
        screw, strainer = product("00123", u, 0.5, 40), product("FILTER", u, 9, 4)
        labour = product("LABOUR", u, 50, 0, is_storable=False)
        for item, partner, delay, currency, unit, least, price, more in (
            (motor, bolt, 1, euro, u, 0, 1, {"date_end": "2001-01-01"}),
            (motor, acme, 14, euro, u, 50, 80, {"discount": 10}),
            (motor, acme, 14, euro, u, 0, 80, {}),
            (seal, acme, 7, euro, box, 0, 20, {}),
            (strainer, acme, 7, euro, u, 0, 9, {}),
            (hose, bolt, 7, dollar, m, 0, 5, {}),
            (screw, bolt, 7, dollar, u, 0, 0.625, {}),
        ):
            terms = {"delay": delay, "currency_id": currency, "product_uom_id": unit, "min_qty": least, "price": price}
            add("product.supplierinfo", product_tmpl_id=item, partner_id=partner, sequence=1, **terms | more)
        terms = {"type": "normal", "product_tmpl_id": pump, "product_uom_id": u, "product_qty": 2, "produce_delay": 3}
        old, bill = add("mrp.bom", sequence=0, active=False, **terms), add("mrp.bom", sequence=1, **terms)
        for own, item, quantity, unit, only in (
            (old, motor, 9, u, []),
            (bill, motor, 2, u, [red, blue]),
            (bill, seal, 4, u, []),
            (bill, hose, 100, cm, []),
            (bill, screw, 8, u, []),
            (bill, strainer, 1, u, [blue]),
            (bill, labour, 3, u, []),
        ):
            line = {"product_id": item, "product_qty": quantity, "product_uom_id": unit}
            add("mrp.bom.line", bom_id=own, bom_product_template_attribute_value_ids=only, **line)

        def move(item, quantity, source, destination, days, state="done", **more):
            ends = {"location_id": source, "location_dest_id": destination, "date": moment(days), "state": state}
            unit = self.records["product.product"][item]["uom_id"]
            return add(
                "stock.move",
                product_id=item,
                **{"product_qty": quantity, "quantity": quantity, "product_uom": unit} | ends | more,
            )

        def purchase(state, item, quantity, days, receipts=1):
            order = add(
                "purchase.order",
                name=f"P-{state}",
                state=state,
                partner_id=acme,
                company_id=company,
                picking_type_id=receipts,
            )
            line = {"product_id": item, "product_uom_qty": quantity, "date_planned": moment(days), "partner_id": acme}
            return add("purchase.order.line", order_id=order, date_approve=moment(days - 7), **line)

        for week in range(1, 21):
            for item, quantity in ((pump, 4), (strainer, 5), (seal, 60), (hose, 12)):
                move(item, quantity, output, customer, 2 - 7 * week)
                move(item, quantity, shelf, output, 2 - 7 * week, location_final_id=customer)
        # Twelve were asked for, one box went, and it came back.
        move(seal, 1, output, customer, -3, product_qty=12, product_uom=box)
        move(seal, 10, customer, shelf, -2)
        move(strainer, 1, customer, shelf, -4)
        move(strainer, 1, shelf, lost, -4)
        move(motor, 9, far, customer, -4)
        line = purchase("purchase", seal, 30, -9)
        move(seal, 10, vendor, shelf, -6, purchase_line_id=line)
        move(seal, 20, vendor, shelf, 5, "assigned", purchase_line_id=line, origin="P-purchase")
        move(seal, 70, vendor, shelf, 5, "cancel")
        purchase("sent", motor, 3, 12)
        purchase("cancel", motor, 99, 12)
        purchase("draft", motor, 77, 12, receipts=2)
        # Four pumps are owed: one to be picked, one to be shipped, and two whose steps were made together.
        move(pump, 1, shelf, output, 0, "confirmed", location_final_id=customer)
        move(pump, 1, output, customer, 0, "assigned")
        last = move(pump, 2, output, customer, 0, "waiting")
        move(pump, 2, shelf, output, 0, "confirmed", location_final_id=customer, move_dest_ids=[last])
        for name, state, step, days in (("MO-1", "done", "done", -8), ("MO-2", "confirmed", "assigned", 3)):
            made = {"product_id": pump, "product_uom_qty": 2, "date_finished": moment(days), "picking_type_id": 1}
            order = add("mrp.production", name=name, state=state, **made)
            move(pump, 2, making, shelf, days, step)
            for item, quantity in ((motor, 2), (seal, 4), (hose, 1), (screw, 8)):
                move(item, quantity, shelf, making, days, step, raw_material_production_id=order, reference=name)
