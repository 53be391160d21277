"""`stockwright decide` and `stockwright simulate`, with no server."""

import csv
import io
import json
import os
import shutil
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.samples import SAMPLES
from tests.services import ROOT

EXPORTS = ROOT / "examples" / "exports"
TODAY = ("--as-of", "2027-01-11")
SHOP = {
    "kind": "network",
    "locations": [
        {
            "id": "shop",
            "lead_time": 0,
            "holding_cost": 1,
            "backorder_cost": 9,
            "demand": {"distribution": "discrete", "values": [4], "probabilities": [1]},
        }
    ],
}


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def csv_rows(result):
    return list(csv.DictReader(io.StringIO(result.stdout_bytes.decode("utf-8-sig"))))


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def steady_part(write):
    """Exports for a part of which 10 a week are used, and that takes two weeks to come."""

    def files(item="WAX", on_hand="7,85"):
        weeks = "".join(f"{item};{day}.12.2026;10\n" for day in (1, 8, 15, 22, 29)) + f"{item};5.1.2027;10\n"
        write("parts.csv", f"id;lead_time_days;unit_cost\n{item};14;3")
        write("demand_history.csv", "item;date;quantity\n" + weeks)
        return write("on_hand.csv", f"item;quantity\n{item};{on_hand}").parent

    return files


def test_the_sample_exports_give_the_decision_that_the_api_gives(client):
    tables = {
        p.stem: client.post(f"/v1/imports/{p.stem}", content=p.read_bytes()).json()["rows"] for p in EXPORTS.iterdir()
    }
    request = client.post("/v1/requests/from-tables", json={"as_of": TODAY[1], **tables}).json()["request"]
    served = client.post("/v1/decisions", json=request).json()
    decided = json.loads(run("decide", EXPORTS, *TODAY, "--format", "json").stdout)
    assert served["orders"]
    assert decided | {"warnings": []} == served | {"warnings": []}
    assert {"skipped_rows", "assumed", "overdue_order"} <= {row["code"] for row in decided["warnings"]}


def test_a_decimal_quantity_goes_from_the_file_to_the_order_without_dust(steady_part):
    decision = json.loads(run("decide", steady_part(), *TODAY, "--format", "json").stdout)
    (order,) = decision["orders"]
    assert (order["position"], order["due_date"]) == (7.85, "2027-01-25")
    assert order["quantity"] == round(order["quantity"], 2) >= 20 - 7.85


def test_a_saved_request_gives_the_same_orders(steady_part, tmp_path):
    saved, orders = tmp_path / "request.json", tmp_path / "orders.json"
    first = run("decide", steady_part(), *TODAY, "--save-request", saved, "--output", orders)
    assert (first.exit_code, first.stdout) == (0, "")
    again = run("decide", saved, "--format", "json")
    assert json.loads(again.stdout)["orders"] == json.loads(orders.read_text())["orders"] != []


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_kind_prints_a_table_of_its_orders(kind, write):
    files = (write("system.json", SAMPLES[kind].SYSTEM), "--state", write("state.json", SAMPLES[kind].STATE))
    files += ("--policy", "ordering=independent") if SAMPLES[kind].SYSTEM["kind"] == "assembly" else ()
    shown = run("decide", *files)
    orders = json.loads(run("decide", *files, "--format", "json").stdout)["orders"]
    assert shown.exit_code == 0
    assert all(str(order["quantity"]) in shown.stdout.split() for order in orders)


def test_a_json_system_takes_its_state_from_exports(write):
    stock = write("stock.csv", "Item Code,Warehouse,Actual Qty\nA,shop,1\nB,shop,50")
    result = run("decide", write("shop.json", SHOP), "--on-hand", stock, "--item", "A", "--format", "csv")
    assert [(row["location"], row["quantity"]) for row in csv_rows(result) if row["action"] == "order"] == [
        ("shop", "3")
    ]
    assert "No file gives on_order" in result.stderr


def test_a_users_text_stays_text(steady_part, write):
    assert csv_rows(run("decide", steady_part("=1+1"), *TODAY, "--format", "csv"))[0]["item"] == "'=1+1"
    system = SHOP | {"locations": [SHOP["locations"][0] | {"id": "[/b]\x1b[2J:smile:"}]}
    shown = run("decide", write("shop.json", system)).stdout
    assert "[/b]\\x1b[2J:smile:" in shown
    assert "\x1b" not in shown


def test_a_doubtful_file_is_refused_with_the_option_that_settles_it(steady_part):
    folder = steady_part(on_hand="1.250")
    refused = run("decide", folder, *TODAY)
    assert (refused.exit_code, refused.stdout) == (3, "")
    assert "on_hand.csv" in refused.stderr
    assert "--read on_hand.decimal=" in refused.stderr
    assert "Nothing to order" in run("decide", folder, *TODAY, "--read", "on_hand.decimal=comma").stdout


def test_a_misnamed_export_is_not_passed_over_in_silence(steady_part, write):
    write("purchases.csv", "item,quantity\nWAX,99")
    result = run("decide", steady_part(), *TODAY, "--fail-on", "file_not_read")
    assert (result.exit_code, result.stdout) == (4, "")
    assert "purchases.csv" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("decide", 2),
        ("decide missing.json", 2),
        ("decide shop.json --period week", 2),
        ("decide shop.json --policy myopic", 2),
        ("decide shop.json --output no/such/folder.csv", 2),
        ("decide exports --state shop.json", 2),
        ("decide exports --read stock.sheet=1", 2),
        ("decide exports --read decimal=dot", 3),
        ("decide exports --as-of 11.01.2027", 3),
        ("decide broken.json", 3),
        ("decide list.json", 3),
        ("decide shop.json --policy ordering=best", 3),
        ("simulate shop.json --replications 0", 3),
        ("simulate exports --state shop.json", 2),
    ],
)
def test_exit_codes(arguments, code, write, tmp_path, monkeypatch):
    for name, content in {"shop.json": SHOP, "broken.json": "{", "list.json": []}.items():
        write(name, content)
    shutil.copytree(EXPORTS, tmp_path / "exports")
    monkeypatch.chdir(tmp_path)
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (code, "")
    assert result.stderr


def test_simulate_compares_policies_on_known_demand(write):
    # Demand is always 4, so ordering up to 6 holds 2 for nothing and the default holds none.
    rule = json.dumps({"ordering": "levels", "levels": [{"location": "shop", "order_up_to": 6}]})
    arguments = ("simulate", write("shop.json", SHOP), "--policy", rule, "--policy", "default", "--replications", 2)
    rows = csv_rows(run(*arguments, "--format", "csv"))
    assert [(float(row["mean_cost"]), float(row["saving"])) for row in rows] == [(2, 0), (0, 1)]
    assert "100.0%" in run(*arguments).stdout


@pytest.mark.parametrize("kind", SAMPLES)
def test_simulate_has_policies_to_compare_for_every_kind(kind, write):
    arguments = ("--replications", 2, "--periods", 3, "--format", "json")
    result = json.loads(run("simulate", write("system.json", SAMPLES[kind].SYSTEM), *arguments).stdout)
    assert result["policies"][0]["policy"] != result["policies"][1]["policy"]


def test_a_terminal_gets_a_progress_bar_and_the_result_stays_clean(write):
    command = [sys.executable, "-m", "app", "simulate", write("shop.json", SHOP), "--format", "json"]
    env = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm"}
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, check=True)
    assert b"Simulating" in done.stderr
    assert json.loads(done.stdout)["replications"] == 100


def test_help_loads_no_solver():
    script = "import sys, app.cli.decide, app.cli.simulate; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "set()"


def test_a_plant_gets_its_builds_changes_late_jobs_and_totals_in_every_format():
    arguments = ("decide", EXPORTS.with_name("exports-week-2"), "--as-of", "2027-01-18")
    decision = json.loads(run(*arguments, "--format", "json").stdout)
    rows, shown = csv_rows(run(*arguments, "--format", "csv")), run(*arguments).stdout
    for table, actions in (("builds", ["build"]), ("changes", ["expedite", "defer", "cancel"])):
        assert (
            [row["item"] for row in rows if row["action"] in actions] == [row["item"] for row in decision[table]] != []
        )
    assert [row["source"] for row in rows if row["action"] == "order"] == [
        row["supplier"] for row in decision["orders"]
    ]
    assert "SO-2208" in {row["reference"] for row in rows if row["action"] == "late"}
    assert {"Order", "Build", "Change", "Late", "Totals", f"{decision['totals']['order_value']:,.2f}"} <= set(
        shown.split()
    )
