"""Three weeks in a row from folders of exports, with the commands and routes alone."""

import csv
import io
import json
from collections import Counter

from typer.testing import CliRunner

from app.cli.main import cli
from tests.planner.shop import Desk, codes, day, tables
from tests.services import local_client

KIT = {"seal": 4, "shaft": 1}


def export(folder, **rows):
    folder.mkdir()
    for table, own in rows.items():
        with (folder / f"{table}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, dict.fromkeys(name for row in own for name in row) or ["item", "quantity"])
            writer.writeheader()
            writer.writerows(own)
    return folder


def run(*arguments, url=None):
    done = CliRunner().invoke(cli, list(map(str, arguments)), env={"STOCKWRIGHT_DATABASE_URL": url})
    assert done.exit_code == 0, done.output
    return done


def test_three_weeks_buy_nothing_twice_and_a_forgotten_file_is_caught(tmp_path):
    url = f"sqlite:///{tmp_path}/shop.db"
    stock, open_orders, exports = Counter(seal=30, shaft=8), [], iter(range(99))

    def refresh(week, *options, without=None):
        rows = {name: own for name, own in tables(week).items() if name != "as_of"}
        rows |= {"on_hand": [{"item": item, "quantity": n} for item, n in stock.items()], "on_order": open_orders}
        folder = export(tmp_path / str(next(exports)), **{name: own for name, own in rows.items() if name != without})
        done = run("refresh", desk.id, folder, "--as-of", day(week), "--format", "json", *options, url=url)
        decision = json.loads(done.stdout)
        desk.at = f"/decisions/{decision['id']}"
        return decision, done.stderr

    def place(week):
        """The buyer imports the approved lines into the ERP, and marks them sent."""
        lines = list(
            csv.DictReader(io.StringIO(desk.send("GET", f"{desk.at}/approved/csv").content.decode("utf-8-sig")))
        )
        for line in lines:
            open_orders.append(
                {name: line[name] for name in ("item", "quantity", "due_date")} | {"reference": f"PO{week}"}
            )
        desk.call("PUT", f"{desk.at}/review", {"lines": [{"line": own["line"], "status": "sent"} for own in lines]})
        return lines

    with local_client(url) as client:
        desk = Desk(client, system=None)
        refresh(0, "--holding-rate", 0.4, "--auto-approve", 150)
        desk.call("PUT", "/overrides", {"parts": {"shaft": {"min_order": 2}}})
        for week in range(3):
            decision, _ = refresh(week)
            assert not {"table_missing", "approved_not_on_order"} & set(codes(decision)) or week == 0
            desk.approve_all()
            assert place(week)
            assert refresh(week)[0]["orders"] == []
            used = tables(week + 1)["demand_history"][-1]["quantity"]
            stock.subtract({item: used * each for item, each in KIT.items()})

        system = desk.call("GET", "")["system"]
        assert (system["parts"][1]["min_order"], system["auto_approve"]) == (2, {"max_value": 150})
        assert desk.call("GET", "/refresh")["settings"]["holding_rate"] == 0.4
        card = desk.call("GET", "/scorecard")
        assert [own["date"] for own in card["periods"]] == [day(0), day(1), day(2)]
        assert card["lines_reviewed"] >= 3

        decision, said = refresh(3, without="on_order")
        assert said.startswith("warning (table_missing)")
        assert decision["orders"]
        assert {line["status"] for line in desk.lines().values()} == {"proposed"}


def test_the_backtest_command_takes_the_min_and_max_from_the_parts_file(tmp_path):
    parts = [row | {"reorder_point": 100, "maximum": 200} for row in tables()["parts"]]
    folder = export(
        tmp_path / "in",
        **{name: tables(parts=parts)[name] for name in ("parts", "bill_of_materials", "demand_history")},
    )
    done = run("backtest", folder, "--as-of", day(0), "--cost-factor", 5, "--refit-every", 15)
    assert "your min/max" in done.stdout
    assert "no_min_max" not in done.stderr and "No part has a min" not in done.stderr
    top = next(line for line in done.stdout.splitlines() if line.startswith(" 100.0% │"))
    assert top.endswith("M") and len(top) > 60
