"""A doubt about the exports is ranked by money, marks the lines that rest on it, and is answered once."""

import json

from typer.testing import CliRunner

from app.cli.main import cli
from tests.planner.shop import Desk

FILES = {
    "parts.csv": "Item,Lead Time Days,Cost\nmotor,14,500\nseal,14,2\nhose,14,30\nclip,14,1",
    "bill_of_materials.csv": "Parent,Component,Qty\nrefit,motor,2",
    "backorders.csv": "Item,Qty,Art\nrefit,3,ZB\nseal,40,ZA\nhose,9,ZA\nclip,50,ZA",
    "on_hand.csv": "Item,Qty,Kz\nseal,5,Q\nhose,1,\nclip,1,",
    "on_order.csv": "Item,Qty,Due Date",
}


def refreshed(desk, *settings):
    files = [("files", (name, text.encode())) for name, text in FILES.items()]
    read = desk.client.post("/v1/imports", files=files, params={"read": settings, "system": desk.id}).json()
    body = read["tables"] | {field: read[field] for field in ("mapping", "warnings")}
    return desk.call("POST", "/refresh", body | {"as_of": "2027-01-11", "auto_approve": {"max_value": 1e6}})


def weighed(decision):
    return [(own["pointer"].rpartition("/")[2], own["value"]) for own in decision["warnings"] if "value" in own]


def test_a_rule_leaves_the_lines_of_a_large_doubt_and_an_answer_is_stored_with_the_system(client):
    desk = Desk(client, system=None)
    decision = desk.decide(refreshed(desk)["state"], {})
    # Three refits take six motors at 500. Five seals at 2 are too little to hold their line back.
    assert weighed(decision) == [("backorders.csv", 3000), ("on_hand.csv", 10)]
    (doubtful,) = [row for row in decision["orders"] if row.get("doubtful")]
    assert doubtful["item"] == "motor"
    assert "'Art'" in doubtful["doubt"]
    assert {item for item, line in desk.lines().items() if line["status"] == "approved"} == {"seal", "hose", "clip"}

    refreshed(desk, "backorders.skip=Art:ZB", "ignore=Kz")
    decision = desk.decide(refreshed(desk)["state"], {})
    assert "Art:ZB" in desk.call("GET", "/refresh")["mapping"]
    assert (weighed(decision), {row["item"] for row in decision["orders"]}) == ([], {"seal", "hose", "clip"})


def test_the_command_line_ranks_and_marks_alike(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    result = CliRunner().invoke(cli, ["decide", str(tmp_path), "--as-of", "2027-01-11", "--format", "json"])
    decision = json.loads(result.stdout)
    assert weighed(decision) == [("backorders.csv", 3000), ("on_hand.csv", 10)]
    assert decision["warnings"][0]["value"] == 3000
    assert [row["item"] for row in decision["orders"] if row.get("doubtful")] == ["motor"]
