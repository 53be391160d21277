"""Damaged, oversized and doubtful files get clear refusals, and the parameter that a refusal names settles it."""

import gzip
import io
import json
import random
import tracemalloc
import zipfile

import pytest

from app.faults import InvalidInput
from app.imports import cells, containers, workbook
from app.schemas.imports import ImportOptions, ImportResult
from app.usecases.imports.files import import_table_as_json
from tests.imports.samples import (
    CONTAINERS,
    SAMPLES,
    as_csv,
    as_ods,
    as_page,
    as_web_archive,
    as_xls,
    as_xlsx,
    as_zip,
    read,
)

STOCK = [["item", "quantity"], ["A", 5]]
SHEET = "xl/worksheets/sheet1.xml"
JUNK = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\xc3",
    b"-",
    b".",
    b"/",
    b"*",
    b"9" * 30,
    b"e99",
    "²".encode(),
]


def repacked(content, change):
    """The workbook with `change(name, bytes)` applied to each part."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return out.getvalue()


def edited_sheet(old, new, content=None):
    return repacked(content or as_xlsx(STOCK), lambda name, data: data.replace(old, new) if name == SHEET else data)


def ods_row(repeats, attributes, text=""):
    cell = f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cell}</table:table-row>'


def damage(data, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        tail = rng.choice([data[at + rng.randint(0, 9) :]] * 9 + [b""])
        data = data[:at] + rng.choice([b"", rng.choice(JUNK), rng.randbytes(2), data[at // 2 : at]]) + tail
    return data


def overwritten(data, rng):
    """Binary formats hold offsets, so most damage that moves bytes stops at the first check."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        data[rng.randrange(len(data))] = rng.choice([0, 1, 2, 127, 255, rng.randrange(256)])
    return bytes(data)


def check_read_or_refused(table, data):
    """Anything but a refusal escapes and fails the test."""
    try:
        answer = import_table_as_json(table, data, ImportOptions())
    except InvalidInput as error:
        assert all(fault.code and fault.message.endswith((".", "?")) for fault in error.faults)
        assert all(len(fault.message) < 2500 for fault in error.faults)
    else:
        ImportResult.model_validate(json.loads(answer))


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_clearly_refused(name):
    sample, rng = SAMPLES[name], random.Random(name)
    for _ in range(40):
        check_read_or_refused(sample.table, damage(as_csv(sample.cells), rng))
    for form, save in CONTAINERS.items():
        content = save(sample.cells)
        for _ in range(3):
            check_read_or_refused(sample.table, damage(content, rng))
            check_read_or_refused(sample.table, overwritten(content, rng))
            if form in ("xlsx", "ods"):
                inside = repacked(
                    content, lambda part, xml: damage(xml, rng) if part in (SHEET, "content.xml") else xml
                )
                check_read_or_refused(sample.table, inside)


@pytest.mark.parametrize(
    "name", [name for name, s in SAMPLES.items() if s.table != "bill_of_materials" and name != "months"]
)
def test_no_row_is_dropped_without_a_line_in_skipped(name):
    sample, rng = SAMPLES[name], random.Random(name)
    header, *rows = sample.cells
    outcomes = set()
    for _ in range(40):
        body = [*rows, *(["" if rng.random() < 0.3 else cell for cell in rng.choice(rows)] for _ in range(4))]
        try:
            imported = read(sample.table, as_csv([header, *body]), skipped_types=["(blank)"], issues="negative")
        except InvalidInput as error:
            outcomes |= {fault.code for fault in error.faults}
        else:
            outcomes.add("read")
            assert len(imported.rows) + len(imported.skipped) == sum(bool(set(row) - {"", "NULL"}) for row in body)
    assert outcomes - {"missing_quantity", "mostly_blank"} == {"read"}


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty_file"),
        (b" \r\n", "empty_file"),
        (as_xlsx([]), "empty_file"),
        (b'item,quantity,note\nA,1,"six inch\nB,2,\nC,3,\n', "damaged_file"),
        (b'item,quantity,note\nA,1,"six inch\nB,2,\nC,3,8 inch"\n', "damaged_file"),
        (b'item,quantity\nA,"12', "damaged_file"),
        (b"item,quantity\nA,1,500\n", "ragged_row"),
        (b"item,quantity\nA,1e13\n", "out_of_range"),
        (b"item,quantity\n" + b"A" * 201 + b",1\n", "limit_exceeded"),
        ("item,quantity\nDüse,1\n".encode() + b"\xe9,2\n", "wrong_encoding"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged_file"),
        (b'<?xml version="1.0"?><Workbook/>', "unsupported_format"),
        (as_xlsx(STOCK)[:-40], "damaged_file"),
        (as_xlsx([*STOCK, ["B", "#DIV/0!"]]), "invalid_number"),
        (as_xlsx([*STOCK, ["B", "=2+2"]]), "invalid_number"),
        (as_xlsx([*STOCK, ["#N/A", 3]]), "error_cell"),
        (edited_sheet(b'r="B2"', b'r="XFD1048576"'), "limit_exceeded"),
        (as_page(STOCK)[:-30], "damaged_file"),
        (as_web_archive(STOCK)[:-50], "damaged_file"),
        (gzip.compress(as_csv(STOCK))[:-6], "damaged_file"),
        (as_xls(STOCK)[:2000], "damaged_file"),
        (as_ods(STOCK, ods_row(1, 'calcext:value-type="error" office:string-value=""')), "error_cell"),
        (as_ods(STOCK, ods_row(10**9, 'office:value="1"')), "limit_exceeded"),
        (as_ods(STOCK, ods_row(1, 'office:value-type="string"', '<text:s text:c="999999999"/>')), "limit_exceeded"),
        (as_zip({f"{n}.csv": "" for n in range(101)}), "limit_exceeded"),
        (as_zip({"north.csv": as_csv(STOCK), "south.csv": as_csv(STOCK)}), "ambiguous_sheet"),
        (edited_sheet(b'r="B2"', b'r="B0"'), "damaged_file"),
        (edited_sheet(b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'), "damaged_file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(content, code):
    with pytest.raises(InvalidInput) as caught:
        read("on_hand", content)
    assert caught.value.faults[0].code == code


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: as_zip({"a.csv": data})], ids=["gzip", "zip"])
def test_what_unpacks_past_the_limit_is_refused_without_unpacking_it(pack, monkeypatch):
    packed = pack(b"A,1\n" * 5_000_000)
    monkeypatch.setattr(containers, "MAX_FILE_BYTES", 200_000)
    tracemalloc.start()
    with pytest.raises(InvalidInput, match="unpacks to more"):
        read("on_hand", packed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000


def test_a_page_gives_the_number_itself_and_repeats_a_tall_id_but_no_tall_quantity():
    page = """<table><tr><th>item<th>location<th colspan=2>quantity
        <tr><td rowspan=2>A-1<td>North<td x:num="1250.5">1.251<td>
        <tr><td>South<td rowspan=2>3<tr><td>B<td>West</table>"""
    assert [(row["item"], row["quantity"]) for row in read("on_hand", page).rows] == [
        ("A-1", 1250.5),
        ("A-1", 3),
        ("B", 0),
    ]
    assert read("on_hand", as_page([STOCK[0], ["Гайка", 1]], "windows-1251")).rows[0]["item"] == "Гайка"


def test_a_declared_size_allocates_nothing():
    assert len(read("on_hand", edited_sheet(b'ref="A1:B2"', b'ref="A1:XFD1048576"')).rows) == 1


def test_harmless_quotes_and_line_breaks_are_read():
    assert len(read("on_hand", 'item,quantity,note\n"A" ,1,6" pipe\n').rows) == 1
    assert len(read("on_hand", 'item,quantity,note\nA,1,"two\nlines, or so"\n').rows) == 1


@pytest.mark.parametrize(
    ("module", "limit", "save"),
    [
        (cells, "MAX_ROWS", as_csv),
        (cells, "MAX_CELLS", as_csv),
        (workbook, "MAX_UNPACKED_BYTES", as_xlsx),
        (workbook, "MAX_SHEET_CELLS", as_xlsx),
    ],
)
def test_limits_hold(module, limit, save, monkeypatch):
    monkeypatch.setattr(module, limit, 20)
    with pytest.raises(InvalidInput, match="Export fewer rows"):
        read("on_hand", save(STOCK + [["A", 1]] * 30))


def test_all_bad_cells_are_listed_up_to_a_limit():
    for count, listed in ((3, 3), (500, 51)):
        with pytest.raises(InvalidInput) as caught:
            read("on_hand", "item,quantity\n" + "A,x\n" * count)
        assert len(caught.value.faults) == listed


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("erpnext_stock", "Actual Qty"),
        ("odoo_stock", "Quantity"),
        ("business_central_stock", "Remaining Quantity"),
        ("netsuite_stock", "Location On Hand"),
        ("sap_me2n", "Still to be delivered (qty)"),
        ("sap_me2n", "Material"),
        ("netsuite_purchases", "Quantity Fulfilled/Received"),
        ("erpnext_work_orders", "Produced Qty"),
        ("odoo_bill", "BoM Lines/Quantity"),
        ("sap_mb51", "Movement type"),
        ("business_central_history", "Entry Type"),
    ],
)
def test_a_column_that_only_looks_right_is_not_used_in_place_of_a_missing_one(name, column):
    rows = SAMPLES[name].cells
    place = rows[0].index(column)
    with pytest.raises(InvalidInput) as caught:
        read(SAMPLES[name].table, as_csv(row[:place] + row[place + 1 :] for row in rows))
    assert caught.value.faults[0].code == "missing_column"


@pytest.mark.parametrize(
    ("content", "code", "parameter", "value", "row"),
    [
        (b"item;quantity\nA;1.250", "ambiguous_numbers", "decimal", "comma", {"item": "A", "quantity": 1250}),
        (b"item,quantity,opened_on\nA,1,3/4/2027", "ambiguous_dates", "date_order", "mdy", {"opened_on": "2027-03-04"}),
        (b"Nr;Frei, kg: netto\nA;7", "missing_column", "columns", "item:Nr,quantity=Frei, kg: netto", {"quantity": 7}),
        (b"item,Qty,Qty\nA,1,2", "ambiguous_columns", "columns", "quantity:#3", {"quantity": 2}),
        (as_xlsx(STOCK, South=[STOCK[0], ["B", 2]]), "ambiguous_sheet", "sheet", "south", {"item": "B"}),
        ("item,quantity\nЃума,1".encode("cp1251"), "wrong_encoding", "encoding", "cp1251", {"item": "Ѓума"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_parameter_that_a_refusal_names_settles_it(content, code, parameter, value, row, client):
    fault = client.post("/v1/imports/on_hand", content=content).json()["errors"][0]
    assert (fault["code"], fault["pointer"]) == (code, parameter)
    assert f"`{parameter}" in fault["message"]
    assert {choice["parameter"] for choice in fault["choices"]} == {parameter}
    assert (
        client.post("/v1/imports/on_hand", content=content, params={parameter: value}).json()["rows"][0].items()
        >= row.items()
    )


@pytest.mark.parametrize(
    "query",
    ["encoding=zlib", "encoding=punycode", "encoding=%00", "layout=sap", "columns=amount:x", "decimal=dot", "shet=1"],
)
def test_a_bad_parameter_is_named(query, client):
    answer = client.post(f"/v1/imports/on_hand?{query}", content=as_csv(STOCK))
    assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (422, query.split("=")[0])


def test_the_caller_can_override_an_erps_rules():
    movements = as_csv(SAMPLES["sap_mb51"].cells)
    assert [row["quantity"] for row in read("demand_history", movements, demand_types=["551,552"]).rows] == [
        1002,
        -2,
        5,
    ]
    ledger = "Item No.,Posting Date,Remaining Quantity,Quantity\nA,2026-01-05,0,4"
    assert read("demand_history", ledger, layout="plain").rows[0]["quantity"] == 4
    purchases = as_csv(SAMPLES["erpnext_purchases"].cells)
    columns = ["quantity:Qty", "fulfilled:Received Qty", "status:"]
    assert [row["quantity"] for row in read("on_order", purchases, columns=columns).rows] == [30, 50]


def test_columns_by_week_are_not_taken_for_months():
    with pytest.raises(InvalidInput, match="No column gives the date"):
        read("demand_history", "item,2026-05-25,2026-06-01,2026-06-08\nA,1,2,3")
