"""A small pump maker in Tryton, and what its staff do there. It shares no code with the connector."""

from base64 import b64encode
from datetime import date, timedelta

import httpx

from tests.connectors.front import Reply

USER, PASSWORD = "planner", "loopback-only-1"
# The Makefile gives the administrator this password.
ADMIN = ["admin", {"password": "loopback-only-0"}]
# code: name, stock unit, cost, units on hand
PRODUCTS = {
    "PUMP": ("Pump", "u", 120, 2),
    "MOTOR": ("Motor", "u", 80, 6),
    "SEAL": ("Seal", "u", 2, 30),
    "HOSE": ("Hose, by the metre", "m", 4, 7.5),
    "00123": ("=Bolt <M8>", "u", 0.5, 40),
    "FILTER": ("Filter", "u", 9, 4),
}


def day(value):
    return {"__class__": "date", "year": value.year, "month": value.month, "day": value.day}


def money(value):
    return {"__class__": "Decimal", "decimal": str(value)}


def days(count):
    return {"__class__": "timedelta", "seconds": count * 86400}


class Company:
    secret, acme, bolt = PASSWORD, "Acme #2", "Bolt & Co #3"
    connection = f'erp = "tryton"\ndatabase = "shop"\nuser = "{USER}"\nwarehouses = ["WH"]'

    def __init__(self, url, clock):
        self.url, self._clock, self._context = url, clock, {}
        self._http = httpx.Client(base_url=url, timeout=300, trust_env=False)
        self.turn_to(date.today())

    def __call__(self, call):
        """Passes on a call that came to a `Front`."""
        headers = {name: call.headers[name] for name in ("authorization", "content-type") if name in call.headers}
        answer = self._http.post(call.path, content=call.body, headers=headers)
        return Reply(answer.status_code, answer.content)

    def turn_to(self, today):
        self.today = today
        self._clock.write_text(today.isoformat())

    def call(self, method, *params):
        body = {"id": 1, "method": f"model.{method}", "params": [*params, self._context]}
        answer = self._http.post("/shop/rpc/", json=body, headers=self._admin).raise_for_status().json()
        assert "error" not in answer, answer["error"]
        return answer["result"]

    def create(self, model, /, **values):
        return self.call(f"{model}.create", [values])[0]

    def find(self, model, domain, *fields):
        return self.call(f"{model}.search_read", domain, 0, None, [["id", "ASC"]], list(fields))

    def build(self):
        login = {"id": 1, "method": "common.db.login", "params": ADMIN}
        number, token, _ = self._http.post("/shop/rpc/", json=login).json()["result"]
        self._admin = {"Authorization": "Session " + b64encode(f"admin:{number}:{token}".encode()).decode()}
        self._set_up()
        self._products()
        self._history()
        self._open_work()

    def _set_up(self):
        self.euro = self.create("currency.currency", name="Euro", code="EUR", symbol="€")
        self.dollar = self.create("currency.currency", name="Dollar", code="USD", symbol="$")
        for currency, rate in ((self.euro, 1), (self.dollar, 1.25)):
            self.create("currency.currency.rate", currency=currency, rate=money(rate), date=day(date(2000, 1, 1)))
        company = self.create("company.company", party=self.create("party.party", name="Pumps"), currency=self.euro)
        member = {"companies": [["add", [company]]], "company": company}
        self.call("res.user.write", [1], member)
        groups = self.find("res.group", [["name", "in", ["Purchase", "Sales", "Stock", "Production"]]])
        groups = [["add", [group["id"] for group in groups]]]
        self.create("res.user", name="Planner", login=USER, password=PASSWORD, groups=groups, **member)
        self._context = {"company": company}
        self.call("purchase.configuration.write", [1], {"purchase_invoice_method": "manual"})
        self.call("sale.configuration.write", [1], {"sale_invoice_method": "manual"})

        self.places = {place["code"]: place["id"] for place in self.find("stock.location", [], "code")}
        self.places["LOST"] = self.find("stock.location", [["type", "=", "lost_found"]])[0]["id"]
        far = self.places["FAR"] = self.create("stock.location", name="Far shelves", type="storage")
        zones = {f"{zone}_location": far for zone in ("input", "output", "storage")}
        depot = self.create(
            "stock.location", name="Depot", type="warehouse", production_location=self.places["PROD"], **zones
        )
        self.call("stock.location.write", [far], {"parent": depot})
        self.units = {unit["symbol"]: unit["id"] for unit in self.find("product.uom", [], "symbol")}
        [one] = self.find("product.uom", [["symbol", "=", "u"]], "category")
        box = {"category": one["category"], "factor": 10, "rate": 0.1, "rounding": 1, "digits": 0}
        self.units["box"] = self.create("product.uom", name="Box of 10", symbol="box", **box)
        self.parties = {
            name: self.create("party.party", name=name, addresses=[["create", [{}]]])
            for name in ("Acme", "Bolt & Co", "Customer")
        }
        self.call("party.party.write", [self.parties["Bolt & Co"]], {"supplier_currency": self.dollar})

    def _products(self):
        self.products, templates = {}, {}
        kind = self.create("account.account.type", name="Taxes", statement="balance", assets=True)
        account = self.create("account.account", name="VAT", type=kind)
        accounts = {"invoice_account": account, "credit_note_account": account}
        tax = self.create("account.tax", name="VAT", description="VAT", type="percentage", rate=money(0.2), **accounts)
        taxed = self.create("product.category", name="Taxed", accounting=True, supplier_taxes=[["add", [tax]]])
        for code, (name, unit, cost, _) in PRODUCTS.items():
            templates[code] = self.create(
                "product.template",
                name=name,
                code=code,
                type="goods",
                default_uom=self.units[unit],
                account_category=taxed if code == "FILTER" else None,
                salable=True,
                sale_uom=self.units[unit],
                producible=code == "PUMP",
                purchasable=code != "PUMP",
                purchase_uom=self.units["box" if code == "SEAL" else unit],
            )
            self.products[code] = self.create("product.product", template=templates[code], cost_price=money(cost))
        for code, party, lead_time, currency, prices in (
            ("MOTOR", "Acme", 14, self.euro, {0: 80, 50: 72}),
            ("SEAL", "Acme", 7, self.euro, {0: 20}),
            ("FILTER", "Acme", 7, self.euro, {0: 9}),
            ("HOSE", "Bolt & Co", 7, self.dollar, {0: 5}),
            ("00123", "Bolt & Co", 7, self.dollar, {0: 0.625}),
        ):
            self.create(
                "purchase.product_supplier",
                template=templates[code],
                party=self.parties[party],
                lead_time=days(lead_time),
                currency=currency,
                prices=[["create", [{"quantity": least, "unit_price": money(p)} for least, p in prices.items()]]],
            )
        fixings = self.create(
            "production.bom",
            name="Two sets of fixings",
            phantom=True,
            phantom_unit=self.units["u"],
            phantom_quantity=2,
            inputs=[["create", [self._line("00123", 8)]]],
        )
        inputs = [self._line("MOTOR", 2), self._line("SEAL", 4), self._line("HOSE", 100, "cm")]
        inputs.append({"phantom_bom": fixings, "unit": self.units["u"], "quantity": 2})
        outputs = [self._line("PUMP", 2)]
        self.bill = self.create(
            "production.bom", name="Two pumps", inputs=[["create", inputs]], outputs=[["create", outputs]]
        )
        self.create("product.product-production.bom", product=self.products["PUMP"], bom=self.bill)
        self.create("production.lead_time", product=self.products["PUMP"], lead_time=days(3))

    def _history(self):
        """Twenty weeks of sales, each matched by a stock count, so that the stock ends as `PRODUCTS` has it."""
        sold = {"PUMP": 80, "FILTER": 100, "SEAL": 1200, "HOSE": 240}
        moves = []
        for week in range(1, 21):
            for code, total in sold.items():
                quantity = total // 20 + (-1, 1, 0, 1, -1)[week % 5]
                moves.append(self._move(code, quantity, "STO", "CUS", self.today - timedelta(weeks=week, days=-2)))
        start = self.today - timedelta(weeks=21)
        counts = [self._move(code, own[3] + sold.get(code, 0), "LOST", "STO", start) for code, own in PRODUCTS.items()]
        last_week = self.today - timedelta(days=4)
        returned = [self._move("FILTER", 1, "CUS", "STO", last_week), self._move("FILTER", 1, "STO", "LOST", last_week)]
        elsewhere = [self._move("MOTOR", 500, "LOST", "FAR", start), self._move("MOTOR", 9, "FAR", "CUS", last_week)]
        for batch in ([*counts, elsewhere[0]], [*moves, *returned, elsewhere[1]]):
            self.call("stock.move.do", self.call("stock.move.create", batch))

    def _open_work(self):
        today = self.today
        self.turn_to(today - timedelta(16))
        self.confirm([self.purchase("Acme", "SEAL", 1, "box", 7)])
        self.turn_to(today - timedelta(6))
        self.receive_what_is_due()
        self.call("stock.move.do", self.call("stock.move.create", [self._move("SEAL", 10, "STO", "LOST", self.today)]))
        self.turn_to(today)
        self.confirm([self.purchase("Acme", "SEAL", 2, "box", 5)])
        self.purchase("Acme", "MOTOR", 3, "u", 12)
        self.call("purchase.purchase.cancel", [self.purchase("Acme", "MOTOR", 99, "u", 12)])
        self.sell("PUMP", 4)
        self.produce(2)

    def purchase(self, party, code, quantity, unit, due_in):
        due = {"delivery_date_edit": True, "delivery_date_store": day(self.today + timedelta(due_in))}
        lines = [["create", [self._line(code, quantity, unit) | due | {"unit_price": money(1)}]]]
        return self.create("purchase.purchase", **self._header(party), lines=lines)

    def confirm(self, purchases):
        for step in ("quote", "confirm"):
            self.call(f"purchase.purchase.{step}", purchases)

    def sell(self, code, quantity, **terms):
        header = self._header("Customer") | terms
        lines = [["create", [self._line(code, quantity) | {"unit_price": money(200)}]]]
        sale = self.create("sale.sale", **header, shipment_address=header["invoice_address"], lines=lines)
        for step in ("quote", "confirm"):
            self.call(f"sale.sale.{step}", [sale])

    def produce(self, quantity):
        made = self._line("PUMP", quantity) | {"bom": self.bill, "planned_date": day(self.today + timedelta(3))}
        made["planned_start_date"] = day(self.today)
        places = {"warehouse": self.places["WH"], "location": self.places["PROD"]}
        kit = {"MOTOR": 1, "SEAL": 2, "HOSE": 0.5, "00123": 4}
        inputs = [self._move(code, each * quantity, "STO", "PROD") for code, each in kit.items()]
        outputs = [self._move("PUMP", quantity, "PROD", "STO")]
        return self.create("production", **made, **places, inputs=[["create", inputs]], outputs=[["create", outputs]])

    def finish(self, production, steps=("wait", "assign_try", "run", "do")):
        for step in steps:
            self.call(f"production.{step}", [production])

    def receive_what_is_due(self):
        due = [
            ["from_location.type", "=", "supplier"],
            ["state", "=", "draft"],
            ["planned_date", "<=", day(self.today)],
        ]
        self.call("stock.move.do", [move["id"] for move in self.find("stock.move", due)])

    def transfer(self, code, quantity, source, destination):
        self.call("stock.move.create", [self._move(code, quantity, source, destination)])

    def sell_over_the_counter(self, code, quantity):
        self.call(
            "stock.move.do", self.call("stock.move.create", [self._move(code, quantity, "STO", "CUS", self.today)])
        )

    def purchases(self, *fields):
        """Those that Stockwright wrote, in any state."""
        return self.find("purchase.purchase", [["reference", "!=", None]], *fields)

    def drafts(self):
        fields = ("party.name", "lines.product.code", "lines.quantity", "lines.unit.factor")
        return [
            (
                own["party."]["name"],
                {line["product."]["code"]: line["quantity"] * line["unit."]["factor"] for line in own["lines."]},
            )
            for own in self.purchases(*fields)
        ]

    def block_acme(self):
        """A record rule, so that the refusal is Tryton's own."""
        rule = {"domain": f'[["party", "!=", {self.parties["Acme"]}]]'}
        rights = {"perm_read": False, "perm_write": False, "perm_delete": False, "global_p": True}
        self.create(
            "ir.rule.group", name="Not from Acme", model="purchase.purchase", rules=[["create", [rule]]], **rights
        )
        return "Not from Acme"

    def undo_pushes(self):
        self.call(
            "ir.rule.group.delete", [own["id"] for own in self.find("ir.rule.group", [["name", "=", "Not from Acme"]])]
        )
        self.call("purchase.purchase.delete", [own["id"] for own in self.purchases()])

    def _header(self, party):
        [address] = self.find("party.address", [["party", "=", self.parties[party]]])
        return {"party": self.parties[party], "invoice_address": address["id"], "warehouse": self.places["WH"]}

    def _line(self, code, quantity, unit=None):
        return {"product": self.products[code], "unit": self.units[unit or PRODUCTS[code][1]], "quantity": quantity}

    def _move(self, code, quantity, source, destination, done_on=None):
        move = self._line(code, quantity) | {
            "from_location": self.places[source],
            "to_location": self.places[destination],
        }
        if "CUS" in (source, destination) or source == "PROD":
            move |= {"unit_price": money(PRODUCTS[code][2]), "currency": self.euro}
        return move | ({"effective_date": day(done_on)} if done_on else {})
