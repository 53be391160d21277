"""One company, entered in each ERP with that ERP's traps, must give the same tables."""

import io
import json
import tomllib
import zipfile
from collections import Counter
from datetime import date, timedelta

import pytest

from app.cli.inputs import exports_in, read_exports
from app.connectors.connections import Connection
from app.connectors.erps import erpnext, odoo, tryton
from app.connectors.sync import pull
from app.connectors.tables import Component, Tables, as_files
from tests.connectors.planner import run, sync
from tests.connectors.standins.odoo import Odoo


def totals(rows, field="quantity"):
    found = Counter()
    for row in rows:
        found[row["item"]] += row[field]
    return dict(found)


def pulled(service):
    answer = service.post("/v1/connections/shop/pull")
    assert answer.status_code == 200, answer.text
    return answer.json()["request"]


@pytest.mark.parametrize("page", [1000, 7])
def test_the_tables_are_the_company_as_it_was_entered(erp, service, page, monkeypatch):
    for module in (erpnext, odoo, tryton):
        monkeypatch.setattr(module, "PAGE", page)
    tables = pulled(service)
    today = date.fromisoformat(tables["as_of"])
    terms = ("unit", "lead_time_days", "unit_cost", "supplier", "purchase_factor", "discontinued")
    assert {part["id"]: tuple(map(part.get, terms)) for part in tables["parts"]} == {
        "PUMP": ("u", 3, 120, None, None, None),
        "MOTOR": ("u", 14, 80, erp.acme, None, None),
        "SEAL": ("u", 7, 2, erp.acme, 10, None),
        "HOSE": ("m", 7, 4, erp.bolt, None, None),
        "00123": ("u", 7, 0.5, erp.bolt, None, None),
        "FILTER": ("u", 7, 9, erp.acme, None, None),
    }
    assert totals(tables["bill_of_materials"]) == {"MOTOR": 1, "SEAL": 2, "HOSE": 0.5, "00123": 4}
    assert totals(tables["on_hand"]) == {"PUMP": 2, "MOTOR": 6, "SEAL": 30, "HOSE": 7.5, "00123": 40, "FILTER": 4}
    assert totals(tables["on_order"]) == {"SEAL": 20, "MOTOR": 3}
    due_in = {(row["item"], (date.fromisoformat(row["due_date"]) - today).days) for row in tables["on_order"]}
    assert due_in == {("SEAL", 5), ("MOTOR", 12)}
    assert totals(tables["backorders"]) == {"PUMP": 4}
    [order] = tables["production_orders"]
    assert (order["quantity"], order["started"], order["due_date"]) == (2, False, str(today + timedelta(3)))
    assert totals(tables["job_parts"]) == {"MOTOR": 2, "SEAL": 4, "HOSE": 1, "00123": 8}
    assert set(totals(tables["job_parts"], "issued").values()) == {0}
    assert totals(tables["demand_history"]) == {"PUMP": 80, "FILTER": 99, "SEAL": 1200, "HOSE": 240}
    days = {"ordered_on": -16, "due_date": -9, "received_on": -6}
    assert tables["receipts"] == [
        {"item": "SEAL", "supplier": erp.acme} | {key: str(today + timedelta(days[key])) for key in days}
    ]
    if "erpnext" not in erp.connection:
        breaks = {row.get("from", 0): row["unit_cost"] for row in tables["offers"] if row["item"] == "MOTOR"}
        assert breaks == {0: 80, 50: 72}


def test_the_files_of_a_pull_give_the_decision_of_a_sync(service, tmp_path):
    folder = tmp_path / "tables"
    done = run("pull", "shop", folder)
    assert done.exit_code == 0, done.output
    decided = run(*done.stdout.rpartition("stockwright ")[2].split(), "--format", "json")
    assert decided.exit_code == 0, decided.output
    from_files, stored = json.loads(decided.stdout), sync(service)
    assert stored["orders"]
    assert [from_files[table] for table in ("orders", "stock")] == [stored[table] for table in ("orders", "stock")]
    archive = zipfile.ZipFile(io.BytesIO(service.post("/v1/connections/shop/pull/zip").content))
    assert {name: archive.read(name) for name in archive.namelist()} == {
        path.name: path.read_bytes() for path in folder.iterdir()
    }


@pytest.mark.parametrize("erp", ["odoo"], indirect=True)
def test_odoo_without_manufacturing_has_no_bills(service, front):
    front.erp = Odoo(manufacturing=False)
    tables = pulled(service)
    assert (tables["bill_of_materials"], tables["production_orders"]) == ([], [])
    assert totals(tables["demand_history"])["MOTOR"] == 2


@pytest.mark.parametrize("erp", ["odoo"], indirect=True)
def test_products_with_the_same_code_or_none_stay_apart(erp, service):
    for code in ("SEAL", False):
        erp.add(
            "product.product",
            name="Ring",
            default_code=code,
            is_storable=True,
            uom_id=1,
            product_tmpl_id=erp.add("product.template"),
        )
    assert {part["id"] for part in pulled(service)["parts"]} >= {"SEAL", "SEAL #8", "Ring #9"}


@pytest.mark.parametrize("erp", ["erpnext"], indirect=True)
def test_many_open_orders_fit_erpnexts_longest_url(erp, service):
    line = {"item_code": "FILTER", "qty": 1, "conversion_factor": 1, "warehouse": "Stores - P"}
    for number in range(300):
        erp.add("Purchase Order", f"Bestellung/Zürich/{number}", [("Purchase Order Item", line)], status="Draft")
    assert totals(pulled(service)["on_order"])["FILTER"] == 300


def test_use_counts_as_demand_only_where_no_sale_explains_it():
    today = date(2027, 1, 4)
    tables, day = Tables(today, 30), today - timedelta(1)
    for job, item in (("sold", "gear"), ("gear", "steel"), ("kept", "frame"), ("frame", "tube")):
        tables.add("bill_of_materials", job=job, item=item, quantity=1)
        tables.used(item, day, 5, "WO", job)
    tables.used("sold", day, 5)
    tables.used("gear", day, 1)
    tables.used("steel", day, 2, "repair")
    tables.used("sold", today, 9)
    tables.work_order("WO-9", None, 0, None, [Component("steel", 3, 1)])
    body = tables.finish()
    assert totals(body["demand_history"]) == {"sold": 5, "gear": 1, "steel": 2, "frame": 5}
    assert totals(body["backorders"]) == {"steel": 2}


def test_awkward_ids_and_decimals_come_back_from_the_files(tmp_path):
    tables = Tables(date(2027, 1, 4), 30)
    for item in ("007", "1.250", "-A", 'E;"F",', "Ölfilter"):
        tables.part(id=item, unit_cost=0.00001, lead_time_days=0)
        tables.add("on_hand", item=item, quantity=1.125)
    body = tables.finish()
    for name, content in as_files(body):
        (tmp_path / name).write_bytes(content)
    found, _ = read_exports(exports_in(tmp_path)[0], [])
    assert found == {table: body[table] for table in found}
    assert len(found) == 11


def test_tryton_shows_running_work_transfers_and_unshipped_sales(start_tryton, monkeypatch):
    with start_tryton() as company:
        company.finish(company.produce(1), ("wait", "assign_try", "run"))
        company.transfer("HOSE", 6, "FAR", "STO")
        company.transfer("00123", 5, "STO", "FAR")
        company.transfer("FILTER", 3, "IN", "STO")
        company.sell("FILTER", 2, shipment_method="manual")
        monkeypatch.setenv("ERP_SECRET", company.secret)
        keys = tomllib.loads(company.connection) | {"url": company.url, "secret_env": "ERP_SECRET"}
        tables = pull(Connection(name="shop", system="shop", **keys)).request
    assert [(row["quantity"], row["started"]) for row in tables["production_orders"]] == [(2, False), (1, True)]
    assert totals(tables["job_parts"], "issued") == {"MOTOR": 1, "SEAL": 2, "HOSE": 0.5, "00123": 4}
    assert totals(tables["on_hand"])["MOTOR"] == 5
    assert totals(tables["on_order"]) == {"SEAL": 20, "MOTOR": 3, "HOSE": 6}
    assert totals(tables["backorders"]) == {"PUMP": 4, "00123": 5, "FILTER": 2}
