"""Every column is accounted for, so that none changes an order in silence. Bars in a file stand for line ends."""

# ruff: noqa: E501

import io
import zipfile

import pytest

from app.faults import InvalidInput
from app.usecases.imports.folder import read_folder
from tests.imports.samples import SAMPLES, as_csv, as_xlsx, read

# Files in which a column qualifies the rows: the table, the file, the fields to compare, and their true values.
QUALIFIED = [
    ("on_order", "Item,Qty,Due Date,Direktlieferung|A,5,2027-02-01,Nein|A,80,2027-02-02,Ja", "quantity", [5]),
    ("on_order", "PO,Item,Qty,Qty. Receipt,ETA|1,A,9,4,2027-02-01|2,B,6,0,2027-02-08", "quantity", [5, 6]),
    ("on_order", "Item,Qty,ETA,Order Type|A,5,2027-02-01,Standard|A,900,2027-12-31,Blanket PO", "quantity", [5]),
    ("on_order", "Material,Einkaufsbeleg,Bestellmenge,BME,noch zu liefern (Menge),Menge in Lager-ME,Lieferdatum|A,45,10,KAR,4,120,15.02.2027", "quantity", [48]),
    ("backorders", "Article,Quantité,Type document|A,2,Commande|A,70,Commande ouverte|A,3,Retour", "quantity", [2]),
    ("backorders", "SO,Kind,Item,Qty|S1,Order,A,2|,,B,3|S2,Quote,A,40|,,B,50", "quantity", [2, 3]),
    ("backorders", "Item,Qty,Ship By|A,2,2027-01-15|A,70,2027-09-15", "due_date", ["2027-01-15", "2027-09-15"]),
    ("on_hand", "Item,Qty,Cond|A,1,SV|A,5,BER", "quantity", [1]),
    ("on_hand", "Item,Qty,Location|A,1,Main|A,5,At customer", "quantity", [1]),
    ("on_hand", "Item,Qty,Batch Expiry|A,1,2027-03-31|A,5,2026-03-31", "expires_on", ["2027-03-31", "2026-03-31"]),
    ("on_hand", "Item,Qty,In Transit|A,1,no|A,5,yes", "in_transit", [None, True]),
    ("on_hand", "Item,On Hand,In Transit|A,1,0|B,5,30", "quantity in_transit", [(1, None), (30, True), (5, None)]),
    ("demand_history", "Item,Date,Qty,Type,Motivo|A,2026-11-02,3,Salida,Venta|A,2026-11-03,90,Salida,Devolución a proveedor", "quantity", [3]),
    ("demand_history", "Item,Date,Qty,Trans Type,Reason|A,2026-11-02,3,Issue,|A,2026-11-03,90,Issue,RTV|A,2026-11-04,7,Issue,Scrap", "quantity", [3]),
    ("bill_of_materials", "Parent,Component,Qty,Role|J,A,2,Component|J,B,3,Co-product", "item", ["A"]),
    ("bill_of_materials", "Parent,Component,Qty,Supplier Provided|J,A,2,|J,B,3,X", "item", ["A"]),
    ("bill_of_materials", "Parent,Component,Qty,Batch Size,Basis|J,A,20,10,Item|J,B,3,10,Lot", "quantity per_run", [(2, None), (3, True)]),
    ("bill_of_materials", "Parent,Component,Qty,Fixed Quantity|J,A,2,5", "quantity per_run", [(2, None), (5, True)]),
    ("bill_of_materials", "Product,Quantity,BoM Type,BoM Lines/Component,BoM Lines/Quantity|SET,1,Kit,A,4|,,,B,1|J,1,Manufacture this product,SET,1", "phantom", [True, True, None]),
    ("bill_of_materials", "Parent,Component,Qty,Replacement %|J,A,1,100|J,B,1,5", "chance", [1, 0.05]),
    ("offers", "Item,Vendor,Price,Valid Until|A,V,6,2026-06-30|A,W,9,", "valid_to", ["2026-06-30", None]),
    ("offers", "Item,Vendor,Price,Size Minimum|A,V,6,500|B,V,9,1200", "min_order", [500, 1200]),
    ("parts", "Item,Cost,Is Subcontracted|A,6,1|B,9,0", "subcontracted", [True, False]),
    ("parts", "Item,Cost,End of Life|A,6,2027-06-30|B,9,", "end_of_life", ["2027-06-30", None]),
]  # fmt: skip


def table(name, text, **options):
    return read(name, text.replace("|", "\n"), **options)


def values(imported, fields):
    found = [tuple(row.get(field) for field in fields.split()) for row in imported.rows]
    return found if " " in fields else [value for (value,) in found]


def refusal(name, text, **options):
    with pytest.raises(InvalidInput) as caught:
        table(name, text, **options)
    return caught.value.faults[0]


def assert_no_rename_is_silent(name, cells, options):
    """Names, references and places change no quantity, and nor does saying that a purchase is one."""

    def plan(imported):
        passive = (
            "description",
            "reference",
            "location",
            "supplier",
            "name",
            "opened_on",
            *["id"] * (name == "suppliers"),
        )
        return [
            {field: value for field, value in row.items() if field not in passive and value != "purchase"}
            for row in imported.rows
        ]

    whole = read(name, as_csv(cells), **options)
    top = whole.detected["header_line"] - 1
    for index, column in enumerate(cells[top]):
        renamed = [*cells[:top], [*cells[top][:index], "Xyzzy", *cells[top][index + 1 :]], *cells[top + 1 :]]
        try:
            got = read(name, as_csv(renamed), **options)
        except InvalidInput:
            continue
        assert plan(got) == plan(whole) or any(warning not in whole.warnings for warning in got.warnings), column


@pytest.mark.parametrize(("name", "text", "fields", "truth"), QUALIFIED)
def test_a_qualifying_column_is_read_and_under_a_nonsense_name_is_never_silently_dropped(name, text, fields, truth):
    whole = table(name, text)
    assert values(whole, fields) == truth
    assert "column_not_used" not in [warning.code for warning in whole.warnings]
    assert_no_rename_is_silent(name, [line.split(",") for line in text.split("|")], {})


@pytest.mark.parametrize("name", SAMPLES)
def test_no_column_of_an_erp_s_export_is_silently_dropped_under_a_nonsense_name(name):
    assert_no_rename_is_silent(SAMPLES[name].table, SAMPLES[name].cells, {})


def test_harmless_columns_raise_no_question_and_each_column_is_listed():
    text = "Line No.,Item,Qty,Buyer Name,Shelf,Couleur,UnitPrice,Zq,Zr|1,A,5,Jo,1,red,2.5,q,|2,B,7,Al,2,blue,4,q,"
    imported = table("on_hand", text)
    assert imported.warnings == []
    assert [column["use"] for column in imported.detected["all_columns"]] == [
        "ignored",
        "read",
        "read",
        *["ignored"] * 6,
    ]


def test_a_doubt_gives_the_quantity_behind_each_value_and_every_choice_settles_it():
    text = "Item,Qty,Received,due_in,Art:2|A,9,4,1,ZN|B,7,0,1,ZN|A,80,0,1,ZD"
    (doubt,) = table("on_order", text).warnings
    assert (doubt.code, doubt.at_stake) == ("column_not_used", {"A": 80})
    assert "'ZN' (2 rows, quantity 12), 'ZD' (1 row, quantity 80)" in doubt.message
    answers = [table("on_order", text, **{choice.parameter: [choice.value]}) for choice in doubt.choices]
    assert [(values(each, "quantity"), each.warnings) for each in answers] == [
        ([80], []),
        ([5, 7], []),
        ([5, 7, 80], []),
    ]
    assert values(table("on_order", text, keep=["item:b,C"]), "quantity") == [7]
    assert refusal("on_order", text, skip=["Arts:ZD"]).pointer == "skip"


def test_an_unknown_reason_is_a_doubt():
    text = "Item,Date,Qty,Type,Reason|A,2026-11-02,3,Out,Sale|A,2026-11-03,90,Out,R7"
    assert "'R7' (1 row, quantity 90)" in table("demand_history", text).warnings[0].message


def test_stock_with_an_owner_is_refused_until_the_site_says_whose_counts():
    text = "Item,Eigentümer,Qty|A,,12|A,Werft,40"
    fault = refusal("on_hand", text)
    totals = [sum(values(table("on_hand", text, **{c.parameter: [c.value]}), "quantity")) for c in fault.choices]
    assert (fault.code, totals) == ("ambiguous_owner", [12, 12, 52])


def test_stock_that_a_status_shows_in_transit_counts_once_that_is_asked_for():
    text = "Item,Status,Qty|A,Available,5|A,In Transit,25|A,Blocked,7"
    (choice,) = table("on_hand", text).warnings[0].choices
    assert values(table("on_hand", text, columns=[choice.value]), "quantity in_transit") == [(5, None), (25, True)]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Vendor,Price,Currency|A,V,9,EUR|A,W,1000,JPY",
        "Item,Vendor,Price,Währung|A,V,9,|A,W,1000,jpy",
        "Item,Vendor,Price|A,V,€9.00|A,W,JPY 1000.00",
    ],
)
def test_prices_in_two_currencies_need_a_rate(text):
    assert refusal("offers", text).code == refusal("offers", text, currency="EUR").code == "ambiguous_currency"
    assert values(table("offers", text, currency="EUR", rates=["JPY:0.006"]), "unit_cost") == [9, 6]
    assert refusal("offers", text, rates=["JPY:0"]).pointer == "rates"


def test_two_files_in_one_currency_each_need_a_rate_too():
    files = {"parts.csv": b"Item,Cost\nA,ARS 120.00", "offers.csv": b"Item,Vendor,Price\nA,V,USD 2"}
    assert [fault.code for fault in read_folder(files).faults] == ["ambiguous_currency"]
    tables = read_folder(files | {"mapping.toml": b'currency = "ARS"\nrates = { USD = 50 }'}).whole().tables
    assert (tables["parts"][0]["unit_cost"], tables["offers"][0]["unit_cost"]) == (120, 100)


@pytest.mark.parametrize("line", ["B,Washer, zinc,M6,40,900,", "B,Washer,40,900,", "B,Washer,M6,40,1,900,"])
def test_a_shifted_row_is_refused_with_its_line(line):
    fault = refusal("on_hand", f"Item,Description,Size,Min,On Hand,Notes|A,Bolt,M6,10,25,|{line}|C,Nut,M8,10,7,old")
    assert (fault.code, fault.message[:6]) == ("ragged_row", "Line 3")


@pytest.mark.parametrize("line", ["B,1,250,50,", "B,900,50"])
def test_numbers_that_may_have_slid_among_numbers_are_a_doubt(line):
    (doubt,) = table("on_hand", f"Item,Qty,Min,Max|A,4,10,20|{line}|C,5,6,7").warnings
    assert (doubt.code, list(doubt.at_stake)) == ("uneven_row", ["B"])


def test_trailing_blanks_may_be_left_off_or_added():
    text = "Item,Size,Qty,Notes|A,M6,25,old|1200,8,3|C,M8,7,,"
    assert values(table("on_hand", text), "quantity") == [25, 3, 7]


def test_a_mostly_blank_column_is_not_the_id_and_skipping_most_rows_is_a_refusal():
    text = "Part Number,SKU,Qty|P1,A,1|,B,1|,C,1|,D,1"
    assert values(table("on_hand", text), "item") == list("ABCD")
    assert refusal("on_hand", text, columns=["item:Part Number"]).code == "mostly_blank"
    assert values(table("on_hand", text, columns=["item:Part Number"], skip=["Part Number:(blank)"]), "item") == ["P1"]


def test_a_column_that_is_named_wins_by_its_exact_name():
    text = "Made,Quantity,Part (Items),Qty (Items)|J,2,A,8"
    assert values(table("bill_of_materials", text, columns=["job:Made", "job_quantity:Quantity"]), "quantity") == [4]


def test_a_bill_with_negative_components_is_read_the_right_way_up():
    imported = table("bill_of_materials", "Parent,Component,Qty|J,A,-4|J,B,-1|J,J,2")
    assert values(imported, "job item quantity") == [("J", "A", 2), ("J", "B", 0.5)]
    assert [warning.code for warning in imported.warnings] == ["bill_sign"]


def test_one_product_s_bill_takes_its_job_from_the_setting():
    assert values(table("bill_of_materials", "Part No.,Qty|A,4", job="J"), "job item") == [("J", "A")]
    indented = table("bill_of_materials", "Level,Part No.,Qty|1,S,2|2,A,4|1,B,1", job="J")
    assert values(indented, "job item") == [("J", "S"), ("S", "A"), ("J", "B")]


def test_a_slip_of_a_century_is_refused_and_an_open_end_is_not():
    assert refusal("on_order", "Item,Qty,Due Date|A,1,2207-01-20").code == "out_of_range"
    assert values(table("offers", "Item,Vendor,Valid To|A,V,2999-12-31"), "valid_to") == ["2999-12-31"]


def test_only_columns_whose_values_fit_are_offered():
    with pytest.raises(InvalidInput) as caught:
        table("demand_history", "Item,Wann,Wieviel,Wozu|A,2026-11-02,3,OH-PUMP")
    assert [[c.value for c in fault.choices] for fault in caught.value.faults] == [["date:Wann"], ["quantity:Wieviel"]]


def test_a_workbook_whose_first_row_is_numbered_0_is_read():
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(as_xlsx([["Item", "Qty"], ["A", 4]]))) as book,
        zipfile.ZipFile(packed, "w") as copy,
    ):
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(b'<row r="1"', b'<row r="0"'))
    assert b'<row r="0"' in packed.getvalue()
    assert values(read("on_hand", packed.getvalue()), "quantity") == [4]
