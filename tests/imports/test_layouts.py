"""Every layout gives its rows, however the file was saved."""

import csv
import re
from datetime import date

import pytest

from app.imports.layouts import layouts_for
from app.schemas.imports import ImportOptions, ImportResult
from app.usecases.imports.files import import_table
from tests.imports.samples import CONTAINERS, SAMPLES, as_csv, as_xlsx, read

EVERY_SAMPLE = pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)


def with_header(cells, change):
    return [list(map(change, cells[0])), *cells[1:]]


SAVES = {
    "semicolons in cp1252": lambda cells: as_csv(cells, ";", "cp1252", "\r\n"),
    "unicode text": lambda cells: as_csv(cells, "\t", "utf-16", "\r\n"),
    "utf-16 with no mark": lambda cells: as_csv(cells, "\t", "utf-16-be"),
    "byte-order mark and quotes": lambda cells: as_csv(cells, encoding="utf-8-sig", quoting=csv.QUOTE_ALL),
    "bars and old line ends": lambda cells: as_csv(cells, "|", newline="\r"),
    **CONTAINERS,
    "notes sheet first": lambda cells: as_xlsx([["Read me"]], Data=cells),
    "upper-case header": lambda cells: as_csv(with_header(cells, str.upper)),
    "padded cells": lambda cells: as_csv([[f" {cell}\u00a0" for cell in row] for row in cells]),
    "columns reversed": lambda cells: as_csv([row[::-1] for row in cells]),
    "extra columns": lambda cells: as_csv([[*row, "ok" if n else "Remarks", ""] for n, row in enumerate(cells)]),
    "titles": lambda cells: b'sep=;\nItem report, "draft"\n\n' + as_csv(cells, ";"),
    "empty rows": lambda cells: as_csv([line for row in cells for line in (row, [], [""] * len(row))]),
    "page breaks": lambda cells: as_csv([*cells[:2], ["-----"], cells[0], *cells[2:], ["End of list"]]),
}


@EVERY_SAMPLE
def test_a_layout_gives_its_rows_and_accounts_for_the_rest(sample):
    answer = import_table(sample.table, as_csv(sample.cells), ImportOptions())
    assert answer["rows"] == sample.expected
    assert tuple(row["line"] for row in answer["skipped"]) == sample.skipped
    assert answer["detected"]["layout"] == sample.layout
    ImportResult.model_validate(answer)


@EVERY_SAMPLE
def test_a_file_saved_another_way_gives_the_same_rows(sample):
    for name, save in SAVES.items():
        assert read(sample.table, save(sample.cells)).rows == sample.expected, name


def test_every_layout_has_a_sample():
    tables = {sample.table for sample in SAMPLES.values()}
    listed = {(table, name) for table in tables for name in layouts_for(table)}
    assert {name for _, name in listed} == {sample.layout for sample in SAMPLES.values()}


def test_a_workbook_with_number_and_date_cells_gives_the_same_rows():
    def typed(cell):
        if match := re.fullmatch(r"(\d+)/(\d+)/(\d+)", cell):
            return date(int(match[3]), int(match[1]), int(match[2]))
        return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell

    sample = SAMPLES["business_central_purchases"]
    imported = read(sample.table, as_xlsx([list(map(typed, row)) for row in sample.cells]))
    assert imported.rows == sample.expected
    assert [warning.code for warning in imported.warnings] == ["numeric_id"]


def test_lines_count_titles_and_empty_rows():
    cells = [["Stock"], [], ["item", "quantity"], ["A", 1], [], ["", 5], ["Total", 6]]
    for content in (as_csv(cells), as_xlsx(cells)):
        imported = read("on_hand", content)
        assert [line for line, _ in imported.skipped] == [1, 6, 7]
        assert imported.detected["header_line"] == 3


def test_an_item_that_starts_like_a_total_is_an_item():
    assert [row["item"] for row in read("on_hand", "item,qty\nTotal kit,1\n*A,2\nTOTAL:,3").rows] == ["Total kit", "*A"]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("erpnext_ledger", "possible_transfer"),
        ("odoo_bill", "alternative_bill"),
    ],
)
def test_a_doubtful_export_is_warned_about(name, code):
    assert code in [warning.code for warning in read(SAMPLES[name].table, as_csv(SAMPLES[name].cells)).warnings]


@pytest.mark.parametrize(
    ("table", "content", "code"),
    [
        ("on_hand", "item,quantity\nDüse,1".encode("cp1252"), "encoding_assumed"),
        ("on_hand", "item,quantity\nseal,1\nSEAL,2", "similar_ids"),
        ("on_hand", "item,quantity\n1.23457E+11,1", "numeric_id"),
        ("on_hand", "Item,Material,Quantity\n10,A,1", "item_column"),
        ("on_hand", "Item Code,Required By,Qty,Pending Qty\nA,2027-01-04,5,3", "other_table"),
        ("on_hand", "item,quantity", "no_rows"),
        ("on_hand", "item,location,quantity\nA,x,1\nB,x", "short_row"),
        ("on_hand", "item,quantity,Damaged Qty\nA,9,2", "unused_column"),
        ("on_hand", "item,quantity,Blocked\nA,9,2", "blocked_stock"),
        ("on_hand", "item,quantity,Snapshot Date\nA,9,2027-01-04\nA,7,2027-01-05", "several_dates"),
        ("on_hand", "item,quantity,unit\nA,9,box\nA,7,pcs\nB,1,ea\nB,1,Stück", "mixed_units"),
        ("on_hand", "Product Name,Ident,Qty\nOil seal,S-1,4", "item_column"),
        ("on_order", "item,quantity,due_in,Total Received To Date\nA,9,1,2", "unused_column"),
        ("backorders", "item,quantity,status\nA,9,Draft", "draft_demand"),
        ("parts", "id,unit_cost,Safety Days\nA,1,5", "unused_column"),
        ("parts", "id,unit_cost,Max\nA,1,ask Jo", "unread_cell"),
        ("bill_of_materials", "Product,level,Part,quantity\nA,1,B,1\nA,2,C,1", "several_levels"),
        ("bill_of_materials", "job,item,quantity,scrap\nA,B,1,5", "percentage"),
        ("demand_history", "item,date,qty\n" + "A,2026-01-05,9\nA,2026-01-06,-4\n" * 3, "many_returns"),
        ("on_order", "item,quantity\nA,1", "no_due_date"),
        ("on_order", "item,quantity,due_date\nA,1,27-01-04", "short_year"),
        ("parts", "id,unit_cost\nA,1\nA,2", "duplicate_part"),
        ("parts", "id,lead_time_days\nA,2M", "lead_time_months"),
        ("parts", "id,Lead Time\nA,2", "lead_time_unit"),
        ("demand_history", "item,Apr 2026,mei 2026,Jun 2026\nA,1,2,3", "missing_months"),
        ("demand_history", "item,date,quantity\nA,2026-01-05,-4\nA,2026-01-06,1", "negative_history"),
        ("demand_history", "item,date,quantity\nA,2026-01-05,4\nA,,4", "no_date"),
    ],
)
def test_a_doubtful_file_is_warned_about(table, content, code):
    assert [warning.code for warning in read(table, content).warnings if warning.code != "column_not_used"] == [code]
