"""A set of exports: which file gives which table, the mapping, the report, and the commands that show it."""

import gzip
import json

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.faults import InvalidInput
from app.schemas.imports_folder import FolderResult
from app.usecases.imports.folder import read_folder
from tests.imports.samples import as_csv, as_xls, as_xlsx, as_zip

CELLS = {
    "parts": [["id", "lead_time_days", "unit_cost"], ["007", 7, 4]],
    "demand_history": [["item", "Oct 2026", "Nov 2026", "Dec 2026"], ["007", 5, 6, 4]],
    "on_hand": [["item", "quantity", "status"], ["007", 3, "OK"], ["007", 9, "Blocked"]],
    "on_order": [["item", "quantity", "due_date", "status"], ["007", 2, "2027-01-20", "Open"]],
}
FILES = {f"{table}.csv": as_csv(cells) for table, cells in CELLS.items()}
TABLES = read_folder(FILES).tables
DOUBTFUL = FILES | {"on_order.csv": FILES["on_order.csv"] + b"007,50,2027-01-21,Code 70\n"}


def run(command, files, folder, *arguments):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return CliRunner().invoke(cli, [command, str(folder), "--as-of", "2027-01-11", *map(str, arguments)])


def codes(reading):
    return {(warning["pointer"], warning["code"]) for warning in reading.warnings}


@pytest.mark.parametrize(
    "files",
    [
        {"exports.zip": as_zip({f"week 2/{name}": content for name, content in FILES.items()})},
        {"inventory.xlsx": as_xlsx([["Read me"]], **CELLS)},
        {"all.xls": as_xls([["Read me"]], **CELLS)},
        {"all.zip": as_zip({"all.xlsx": as_xlsx([["Read me"]], **CELLS)})},
        {f"{name.upper()}.gz": gzip.compress(content) for name, content in FILES.items()},
        dict(
            zip(["Items.csv", "usage 2027-01-11.csv", "Bestand.csv", "purchases (1).csv"], FILES.values(), strict=True)
        ),
    ],
    ids=["zip", "xlsx", "xls", "zipped workbook", "gzip", "usual names"],
)
def test_the_same_tables_come_from_any_container(files):
    assert read_folder(files).whole().tables == TABLES != {}


def test_a_file_that_may_be_something_else_is_named_and_not_read():
    others = {"stock.csv": FILES["on_hand.csv"], "last week.zip": as_zip(FILES), "purchases.csv": b"item,qty\n007,9"}
    reading = read_folder({"on_hand.csv": FILES["on_hand.csv"], **others})
    assert (list(reading.tables), reading.missing) == (["on_hand"], ["on_order"])
    assert codes(reading) >= {(name, "file_not_read") for name in others}
    with pytest.raises(InvalidInput, match=r"Both on_hand\.csv and on_hand\.xlsx"):
        read_folder(FILES | {"on_hand.xlsx": as_xlsx(CELLS["on_hand"])})


def test_a_mapping_names_files_columns_and_codes():
    mapping = b"""decimal = "comma"
        [on_order]
        file = "ZEK_*.csv"
        counted_statuses = [10]
        skipped_statuses = ["70"]
        columns = { item = "Teil-Kennung", quantity = "Soll" }"""
    files = {"zek_0111.csv": b"Teil-Kennung;Soll;Status\nA;1.250;10\nA;9;70", "mapping.toml": mapping}
    for given in (files, {"week.zip": as_zip(files)}):
        assert read_folder(given).whole().tables == {"on_order": [{"item": "A", "quantity": 1250}]}
    assert read_folder(files, ["on_order.decimal=point"]).tables["on_order"][0]["quantity"] == 1.25


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        ("[on_order", "as TOML"),
        ("[onorder]\nsheet = 'x'", "did you mean 'on_order'"),
        ("decimals = 'comma'", "did you mean 'decimal'"),
        ("decimal = 2027-01-04", "'point' or 'comma'"),
        ("[parts]\nfile = 'x*'", "No file or sheet is named like"),
    ],
)
def test_a_bad_mapping_is_refused(mapping, said):
    with pytest.raises(InvalidInput, match=said):
        read_folder(FILES | {"mapping.toml": mapping.encode()}).whole()


def test_a_doubt_is_settled_over_http_with_one_of_its_choices(client):
    def post(files, **query):
        answer = client.post("/v1/imports", files=[("files", file) for file in files.items()], params=query).json()
        FolderResult.model_validate(answer)
        return answer

    answer = post(DOUBTFUL)
    (fault,) = [fault for report in answer["files"] for fault in report["errors"]]
    assert (answer["tables"], answer["missing"], fault["code"]) == (None, [], "ambiguous_status")
    answer = post(DOUBTFUL, read="{parameter}={value}".format(**fault["choices"][1]))
    assert answer["tables"] == post(DOUBTFUL | {"mapping.toml": answer["mapping"].encode()})["tables"] == TABLES
    stock = answer["files"][0]
    assert (stock["rows"], stock["totals"]) == (1, [{"unit": None, "quantity": 3}])
    assert stock["skipped"] == [{"line": 3, "reason": "status is 'Blocked'.", "rows": 1}]
    assert client.post("/v1/requests/from-tables", json={"as_of": "2027-01-11", **answer["tables"]}).is_success
    assert client.post("/v1/imports", content=b"item,qty").status_code == 422


def test_check_says_first_that_open_orders_are_missing_and_names_ids_that_match_nothing(tmp_path):
    files = {"parts.csv": FILES["parts.csv"], "usage.csv": FILES["demand_history.csv"], "stock.csv": b"sku,qty\n7,3"}
    result = run("check", files, tmp_path)
    assert result.exit_code == 0
    assert result.stdout.startswith("NO OPEN ORDERS")
    assert "'sku' read It gives the item." in " ".join(result.stdout.split())
    assert "Leading zeros differ" in " ".join(result.stdout.split())
    assert run("check", files, tmp_path, "--fail-on", "file_missing", "--format", "csv").exit_code == 4


def test_what_check_settles_once_is_used_by_decide_and_simulate(tmp_path):
    refused = run("check", DOUBTFUL, tmp_path)
    assert refused.exit_code == 3
    assert '--read "on_order.skipped_statuses=Code 70"' in refused.stdout
    assert "Rows used" in refused.stdout
    saving = ["--read", "on_order.skipped_statuses=Code 70", "--save-mapping", tmp_path / "mapping.toml"]
    assert run("check", {}, tmp_path, *saving).exit_code == 0
    saved, runs = tmp_path / "request.json", ["--format", "json", "--replications", 2, "--periods", 3]
    assert run("decide", {}, tmp_path, "--save-request", saved).exit_code == 0
    assert [row["quantity"] for row in json.loads(saved.read_text())["state"]["on_order"]] == [2]
    from_folder = json.loads(run("simulate", {}, tmp_path, *runs).stdout)
    from_json = json.loads(CliRunner().invoke(cli, ["simulate", str(saved), *map(str, runs)]).stdout)
    assert from_folder["policies"] == from_json["policies"]
    assert "skipped_rows" in [warning["code"] for warning in from_folder["warnings"]]
