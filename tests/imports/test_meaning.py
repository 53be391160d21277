"""What rows mean: statuses, movement types, places, units and ids. Bars in a file stand for line ends."""

import pytest

from app.faults import InvalidInput
from app.imports.cells import keyword
from app.imports.vocabulary import knowledge, spelt_out
from app.schemas.imports import PartRow
from tests.imports.samples import as_xlsx, read

DAY = "2026-10-05"


def rows(table, text, fields="item quantity", **options):
    found = read(table, text.replace("|", "\n").replace("DAY", DAY), **options).rows
    return [tuple(row.get(field) for field in fields.split()) for row in found]


def refusal(table, text):
    with pytest.raises(InvalidInput) as caught:
        rows(table, text)
    (fault,) = caught.value.faults
    return fault


@pytest.mark.parametrize(
    ("text", "demand"),
    [
        ("sku,date,type,qty|A,DAY,IN,90|A,DAY,out,4|A,DAY,Opening,7", [4]),
        ("sku,date,type,qty|A,DAY,Purchase,90|A,DAY,Sale,-4|A,DAY,Sale,-3|A,DAY,Sale,1", [4, 3, -1]),
        ("sku,date,type,qty|A,DAY,Sale,4|A,DAY,Return,1|A,DAY,Refund,-2", [4, -1, -2]),
        ("sku,date,type,qty|A,DAY,Issue,-4|A,DAY,Return,1|A,DAY,Return,-9", [4, -1]),
        ("sku,date,type,qty|A,DAY,OUT,4|A,DAY,ZK,0", [4]),
        ("sku,date,type,reason,qty|A,DAY,OUT,Sale,4|A,DAY,OUT,Scrap,9|A,DAY,IN,Customer return,1", [4, -1]),
        ("sku,date,type,direction,qty|A,DAY,Sale,out,4|A,DAY,Transfer,out,9|A,DAY,Sale,in,1", [4, -1]),
        ("sku,date,State,qty|A,DAY,Texas,4", [4]),
        ("Artikel,Datum,Buchungsart,Menge|A,DAY,Wareneingang,90|A,DAY,Entnahme,4", [4]),
        ("Produto,Data,Tipo,Quantidade|A,DAY,Entrada,90|A,DAY,SAÍDA,4", [4]),
        ("sku,Order Date,status,qty|A,DAY,Shipped,4|A,DAY,Open,2|A,DAY,Cancelled,9|A,DAY,Draft,9", [4, 2]),
        ("sku,date,type,qty|A,DAY,Bearing,4|A,DAY,Bearing,2", [4, 2]),
        (
            "Product,Date,From,To,Quantity,Status|A,DAY,WH/Stock,Partners/Customers,4,Done"
            "|A,DAY,WH/Stock,Partners/Customers,9,Ready|A,DAY,Partners/Customers,WH/Stock,1,Done"
            "|A,DAY,WH/Stock,Virtual Locations/Production,2,Done|A,DAY,Virtual Locations/Production,WH/Stock,9,Done"
            "|A,DAY,WH/Stock,WH/Shelf,9,Done|A,DAY,WH/Stock,Virtual Locations/Scrap,9,Done",
            [4, -1, 2],
        ),
    ],
)
def test_only_issues_and_their_reversals_are_demand(text, demand):
    assert rows("demand_history", text) == [("A", quantity) for quantity in demand]


def test_a_month_stands_for_its_first_day():
    assert rows("demand_history", "sku,month,qty|A,2026-03,4", "date") == [("2026-03-01",)]
    assert rows("demand_history", "sku,Year,Month,qty|A,2026,3,4|A,2026,Apr,4", "date") == [
        ("2026-03-01",),
        ("2026-04-01",),
    ]


@pytest.mark.parametrize(
    ("table", "text", "code", "outcomes"),
    [
        ("demand_history", "sku,date,type,qty|A,DAY,OUT,4|A,DAY,ZK,9", "ambiguous_type", [13, -5, 4]),
        ("demand_history", "sku,date,type,qty|A,DAY,OUT,4|A,DAY,,9", "ambiguous_type", [13, -5, 4]),
        ("demand_history", "sku,date,from,to,qty|A,DAY,Main,Acme,9", "ambiguous_type", [9, -9, 0]),
        ("demand_history", "sku,date,qty|A,DAY,90|A,DAY,-4|A,DAY,-3", "ambiguous_sign", [83, 7]),
        ("demand_history", "sku,date,status,qty|A,DAY,Disputed,9", "ambiguous_status", [9, 0]),
        ("on_order", 'sku,qty,status|A,4,Open|A,9,"Held, see note"', "ambiguous_status", [13, 4]),
        ("on_order", "sku,qty,Deleted|A,4,S|A,9,L", "ambiguous_status", [4, 0]),
        ("demand_history", "sku,date,what,qty|A,DAY,issue,4|A,DAY,receipt,9", "ambiguous_columns", [4, 13]),
        ("on_order", "sku,qty,phase|A,4,open|A,9,closed", "ambiguous_columns", [4, 13]),
        ("on_order", "sku,qty,status|A,4,2", "ambiguous_status", [4, 0]),
        ("on_order", "sku,qty,status|A,4,?", "ambiguous_status", [4, 0]),
        ("on_hand", "sku,qty,status|A,4,OK|A,9,Code 7|A,0,Code 8", "ambiguous_status", [13, 4]),
    ],
)
def test_what_would_change_a_total_is_refused_and_each_choice_settles_it(table, text, code, outcomes):
    fault, totals = refusal(table, text), []
    assert fault.code == code
    for choice in fault.choices:
        assert f"`{choice.parameter}" in fault.message
        value = choice.value if choice.parameter == "issues" else [choice.value]
        totals.append(sum(quantity for _, quantity in rows(table, text, **{choice.parameter: value})))
    assert totals == outcomes


@pytest.mark.parametrize(
    ("table", "text", "left"),
    [
        ("on_order", "sku,QtyOrdered,qty_received,Cancelled Qty|A,10,3,2|A,5,6,0", [5]),
        ("on_order", "sku,Qty,Received,Open Qty|A,10,3,6", [6]),
        ("on_order", "sku,Qty,status,Received|A,10,Code 7,10|A,4,In Transit,0|A,9,VOIDED,0", [4]),
        ("on_order", "sku,Qty,status|A,4,Shipped", [4]),
        ("backorders", "sku,Qty,status|A,4,Shipped", []),
        ("on_order", "sku,Qty,Order Status,Line Status|A,4,Open,Open|A,9,Open,Closed", [4]),
        ("on_order", "sku,Qty,Received|A,9,Yes|A,4,No|A,5,1", [4, 4]),
        ("on_order", "sku,Qty,Received Date|A,9,DAY|A,4,", [4]),
        ("on_order", "Product,Quantity,Moves Progress|A,3,0.3333|A,9,1.0", [2]),
        ("on_order", "Article,Qté commandée,Quantité reçue,État|A,10,3,Confirmée|A,9,0,Annulée", [7]),
        ("on_order", "Status,Order Lines/Product,Qty (Items)|cancel,A,9|,A,9|sent,A,4|,A,2", [4, 2]),
    ],
)  # fmt: skip
def test_only_what_is_still_open_counts(table, text, left):
    assert rows(table, text) == [("A", quantity) for quantity in left]


def test_a_line_takes_what_its_document_gives_once():
    text = "PO,Vendor,Due,sku,qty|P1,Acme,DAY,A,1|,,,B,2|NULL,,,C,3"
    assert rows("on_order", text, "reference supplier due_date") == [("P1", "Acme", DAY)] * 2 + [(None,) * 3]
    assert rows("on_order", "reference,item,quantity|P1,A,1|,B,2", "reference") == [("P1",), (None,)]


def test_only_usable_stock_counts():
    kept = ["Scraper line", "WH/Pre-Production", "Transit van 2 stores", "Customer Service"]
    lost = ["WH/Quarantine", "scrap_bin", "Sperrlager", "Cuarentena", "Production", "Vendors", "Virtual Locations/X"]
    text = "sku,location,qty|" + "|".join(f"A,{name},1" for name in kept + lost)
    assert rows("on_hand", text, "location") == [(name,) for name in kept]
    settled = rows("on_hand", text, "location", counted_locations=["production"], skipped_locations=kept)
    assert settled == [("Production",)]
    assert rows("on_hand", "sku,location,qty|A,Production,4") == [("A", 4)]
    assert rows("on_hand", "sku,Warehouse,Location,qty|A,Rejected,B1,9|A,Main,B2,4") == [("A", 4)]
    assert rows("on_hand", "sku,qty,Blocked|A,9,Yes|A,4,No") == [("A", 4)]
    lots = "sku,qty,status,Expiry|A,4,Reserved,DAY|A,9,Gesperrt,DAY|A,'-2,,9999-12-31"
    assert rows("on_hand", lots, "quantity expires_on") == [(4, DAY), (-2, None)]


@pytest.mark.parametrize(
    ("table", "text", "converted"),
    [
        ("on_order", "sku,qty,received,uom,Conversion Factor,Stock UOM|A,5,2,Box,200,Nos", (600, "Nos")),
        ("on_order", "sku,qty,uom,Stock UOM|A,35,cm,Meter", (0.35, "Meter")),
        ("on_order", "sku,qty,uom,Stock UOM|A,3,Dozen,pcs", (36, "pcs")),
        ("on_order", "sku,qty,uom,Stock UOM|A,3,Box of 12,Unit", (36, "Unit")),
        ("on_order", "sku,qty,uom,Stock UOM|A,3,box,kg", (3, "box")),
        ("on_order", "sku,qty,uom,Units per Box|A,3,box,50", (150, None)),
        ("on_hand", "sku,qty,uom,Conversion Factor|A,3,each,50", (3, "each")),
        ("demand_history", "sku,date,Quantity,Unit,Internal Quantity|A,DAY,50,Centimeter,0.5", (0.5, None)),
        ("job_parts", "Work Order,sku,qty,uom,Stock UOM|W,A,250,g,kg", (0.25, "kg")),
    ],
)
def test_quantities_come_in_the_stock_unit_where_the_file_gives_a_way(table, text, converted):
    assert rows(table, text, "quantity unit") == [converted]


def test_an_offers_price_and_lots_follow_its_unit():
    text = "sku,vendor,price,from,moq,uom,factor|A,V,50,4,2,box,100"
    assert rows("offers", text, "unit_cost from min_order") == [(0.5, 400, 200)]


@pytest.mark.parametrize(
    ("table", "text", "first"),
    [
        ("on_hand", "Item,SKU,Qty|Inner tube,T-1,4|Inner tube,T-2,4", ("T-1", "Inner tube")),
        ("on_hand", "Product,Location,Product Code,Qty|Seal,Main,S-1,4", ("S-1", "Seal")),
        ("on_hand", "Product,Code,Qty|Seal,S-1,4", ("S-1", "Seal")),
        ("on_hand", "Item No.,Product,Qty|1,S-1,4|2,S-2,4|3,S-3,4", ("S-1", None)),
        ("on_hand", "ProductID,Name,Qty|1,Seal,4|2,Hose,4", ("1", "Seal")),
        ("on_hand", "Artikel-Nr.,Bezeichnung,Lagerbestand|007,Düse,4", ("007", "Düse")),
        ("parts", "ID,Item,Cost|1,Seal,4|2,Hose,4", ("Seal", None)),
        ("parts", "id,Product,Cost|S-1,Oil seal,4", ("S-1", "Oil seal")),
        ("parts", "id,cost|1,4|2,4", ("1", None)),
    ],
)
def test_the_id_is_a_code_and_neither_a_description_nor_a_row_number(table, text, first):
    assert rows(table, text, f"{'id' if table == 'parts' else 'item'} description")[0] == first


def test_every_field_of_a_part_is_read_under_its_own_name():
    part = {
        "id": "A",
        "description": "Seal",
        "unit": "m",
        "purchase_unit": "reel",
        "supplier": "V",
        "group": "G",
        "lead_time_days": 9,
        "build_days": 2,
        "repair_days": 20,
        "unit_cost": 1.5,
        "order_cost": 30,
        "min_order": 5,
        "order_multiple": 5,
        "purchase_factor": 50,
        "safety_stock": 3,
        "setup_loss": 1,
        "reorder_point": 0,
        "maximum": 40,
        "yield": 0.9,
        "repair_share": 0.6,
        "replaced_by": "B",
        "like": "C",
        "made": True,
        "phantom": False,
        "one_way": True,
        "discontinued": False,
    }
    assert {field.alias or name for name, field in PartRow.model_fields.items()} <= set(
        knowledge("columns")["tables"]["parts"]["columns"]
    )
    assert read("parts", as_xlsx([list(part), list(part.values())])).rows == [part]
    usual = 'Part #,Make/Buy,Yield %,Lead Time|A,Make,95,"3 days, 0:00:00"|B,Buy,0,2 Wochen'
    assert rows("parts", usual, "made yield lead_time_days") == [(True, 0.95, 3), (False, None, 14)]


@pytest.mark.parametrize(
    ("text", "needs"),
    [
        ("Parent,Child,Qty,Scrap %|P,A,8,12.5|P,B,1,", [("P", "A", 9), ("P", "B", 1)]),
        ("Parent,Child,Qty,Scrap|P,A,10,5%|P,B,10,0.2", [("P", "A", 10.5), ("P", "B", 12)]),
        ("Parent,Child,Qty,Version|P,A,1,v1|P,A,2,v2", [("P", "A", 1)]),
        ("Parent,Child,Qty,Version|P,A,1,v1|P,B,2,v2", [("P", "A", 1), ("P", "B", 2)]),
        ("Material,Component,Qty|P,A,1", [("P", "A", 1)]),
        ("Parent,Child,Qty,Active|P,A,1,0|P,A,2,1", [("P", "A", 2)]),
        ("Parent,Child,Qty|P,A,1|NULL,Q,1|,B,2", [("P", "A", 1)]),
        ("Parent,Child,Qty,Valid To|P,A,1,DAY|A,P,1,", [("P", "A", 1), ("A", "P", 1)]),
        (
            "Level,Part No.,Qty|0,P,1|.1,S,2|..2,A,3|.1,B,1|0,Q,1|.1,S,1|..2,A,3",
            [("P", "S", 2), ("S", "A", 3), ("P", "B", 1), ("Q", "S", 1)],
        ),
    ],
)
def test_a_bill_is_per_unit_of_its_job(text, needs):
    assert rows("bill_of_materials", text, "job item quantity") == needs


def test_no_word_has_two_meanings():
    for lists in knowledge("words")["meanings"].values():
        words = [word for names in lists.values() for word in set(map(keyword, spelt_out(names)))]
        assert [word for word in words if words.count(word) > 1] == []


def test_condition_codes_tell_usable_stock_from_worn_and_from_scrap():
    text = "P/N,Cond,Status,Qty OH|A,OH,OK,1|A,AR,OK,2|A,BER,OK,4|A,NS,Blocked,8|A,Unserviceable,,16"
    assert rows("on_hand", text, "quantity worn") == [(1, None), (2, True), (16, True)]
    assert rows("on_hand", "Item,State,Qty|A,AR,1|A,TX,2", "quantity worn") == [(1, None), (2, None)]


@pytest.mark.parametrize(
    ("name", "cells", "chances"),
    [
        ("Replacement %", "100 1 0", [1, 0.01, 0]),
        ("Replacement Factor", "1 0.05 0.7", [1, 0.05, 0.7]),
        ("Replacement Factor", "100 1 70", [1, 0.01, 0.7]),
        ("Replacement %", "1 0.05 0.7", [1, 0.05, 0.7]),
        ("chance", "1% 0.5% 100%", [0.01, 0.005, 1]),
    ],
)
def test_a_column_of_chances_is_all_per_cent_or_all_shares(name, cells, chances):
    text = f"Parent,Component,Qty,{name}|" + "|".join(f"J,P{n},1,{cell}" for n, cell in enumerate(cells.split()))
    assert rows("bill_of_materials", text, "chance") == [(chance,) for chance in chances]


@pytest.mark.parametrize("cells", [("50", "120"), ("50", "-5"), ("0.5", "1.5")])
def test_a_chance_outside_0_to_100_per_cent_is_refused_with_its_line(cells):
    text = "Parent,Component,Qty,Replacement Rate|J,A,1,{0}|J,B,1,{0}|J,C,1,{1}".format(*cells)
    assert refusal("bill_of_materials", text).message.startswith("Line 4, column 'Replacement Rate'")


def test_an_overhaul_shop_s_headings_are_known():
    ledger = "Trans Date,Trans Type,P/N,Qty,Work Order,Job Type|DAY,ISSUE,A,-2,W1,OH-PUMP"
    assert rows("demand_history", ledger, "quantity reference job") == [(2, "W1", "OH-PUMP")]
    parts = "P/N,Std Cost,Repair TAT,End of Life,Last Time Buy|A,9,35,2028-01-31,2027-06-30"
    fields = "unit_cost repair_days end_of_life last_order_on"
    assert rows("parts", parts, fields) == [(9, 35, "2028-01-31", "2027-06-30")]
    assert rows("on_order", "P/N,Order Type,Qty|A,Repair,1|A,Purchase,1", "source") == [("repair",), ("purchase",)]
    assert rows("backorders", "Item,Qty,Date Opened|A,1,DAY", "opened_on") == [(DAY,)]
