"""One invented export for each layout, with the rows it must give and the lines it must skip."""

# ruff: noqa: E501

import csv
import gzip
import io
import zipfile
from dataclasses import dataclass
from datetime import date
from email.message import EmailMessage
from html import escape

import openpyxl
import xlwt

from app.imports.cells import Options
from app.imports.reader import read_file


@dataclass(frozen=True)
class Sample:
    table: str
    layout: str
    text: str
    fields: str
    rows: list
    skipped: tuple = ()

    @property
    def cells(self):
        return [line.split("|") for line in self.text.strip("\n").split("\n")]

    @property
    def expected(self):
        return [{f: v for f, v in zip(self.fields.split(), row, strict=True) if v is not None} for row in self.rows]


def as_csv(cells, separator=",", encoding="utf-8", newline="\n", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=newline, **dialect).writerows(cells)
    return out.getvalue().encode(encoding)


def as_xlsx(cells, **other_sheets):
    book = openpyxl.Workbook()
    for sheet, rows in [(book.active, cells), *((book.create_sheet(n), r) for n, r in other_sheets.items())]:
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def read(table, content, **options):
    return read_file(table, content.encode() if isinstance(content, str) else content, Options(**options))


STOCK = "item location quantity"
SUPPLY = "item location quantity due_date reference"
OWED = "item location quantity opened_on reference"
USAGE = "item location quantity date reference"

SAMPLES = {
    "erpnext_bill": Sample(
        "bill_of_materials",
        "erpnext_bill",
        """ID|Item|Quantity|Item Code (Items)|Qty (Items)|Sourced by Supplier (Items)
B-1|CART|4|WHEEL|16|0
|||AXLE|8|0
|||GREASE|1|1""",
        "job item quantity",
        [("CART", "WHEEL", 4), ("CART", "AXLE", 2)],
        (4,),
    ),
    "frepple_bill": Sample(
        "bill_of_materials",
        "frepple_bill",
        """Operation|Item|Quantity
Make carts|WHEEL|-8
Make carts|CART|2""",
        "job item quantity",
        [("CART", "WHEEL", 4)],
        (3,),
    ),
    "business_central_sales": Sample(
        "backorders",
        "business_central_sales",
        """Document Type|Sell-to Customer No.|Type|No.|Quantity|Outstanding Quantity|Shipment Date
Order|C1|Item|CART|9|7|2027-03-15
Quote|C2|Item|CART|50|50|2027-03-16
Order|C2|Resource|FITTER|2|2|2027-03-16""",
        "item quantity due_date",
        [("CART", 7, "2027-03-15")],
        (3, 4),
    ),
    "erpnext_stock": Sample("on_hand", "erpnext_stock", """
Item Code|Item Name|Warehouse|Actual Qty|Projected Qty
0042|Shim|Main - W|18.0|30.0
42|Spring|Main - W|-2.0|0.0
WAX|Wax|Main - W|362.15|362.15
0042|Shim|Goods In Transit - W|6.0|6.0
Total|||384.15|398.15
""", f"{STOCK} description",
        [("0042", "Main - W", 18, "Shim"), ("42", "Main - W", -2, "Spring"), ("WAX", "Main - W", 362.15, "Wax")], (5, 6)),
    "odoo_stock": Sample("on_hand", "odoo_stock", """
Product|Location|Available Quantity|Quantity
[RÖHRE-1] Röhre (2)||2,00|2.412,50
[RÖHRE-1] Röhre|WH/Stock|0,00|2.410,50
[RÖHRE-1] Röhre|WH/Shelf|2,00|2,00
Rag|WH/Stock||
[RÖHRE-1] Röhre|Partners/Vendors|-9,00|-9,00
""", f"{STOCK} description", [("RÖHRE-1", "WH/Stock", 2410.5, "Röhre"), ("RÖHRE-1", "WH/Shelf", 2, "Röhre"),
                              ("Rag", "WH/Stock", 0, None)], (2, 6)),
    "sap_mb52": Sample("on_hand", "sap_mb52", """
|Material|Storage Location|Plant|Blocked|Unrestricted
|000771|0001|3100|4,000|2.000,000
|000771|0002|3100|0,000|15,500-
*|000771|||4,000|1.984,500
""", STOCK, [("000771", "3100", 2000), ("000771", "3100", -15.5)], (4,)),
    "business_central_stock": Sample("on_hand", "business_central_ledger", """
Posting Date|Entry Type|Item No.|Location Code|Quantity|Remaining Quantity
1/4/2027|Purchase|70011|EAST|1,200|1,130.5
1/5/2027|Sale|70011|EAST|-69.5|0
1/5/2027|Sale|70012||-3|-3
""", STOCK, [("70011", "EAST", 1130.5), ("70011", "EAST", 0), ("70012", None, -3)]),
    "netsuite_stock": Sample("on_hand", "netsuite_stock", """
Internal ID|Name|On Hand|Inventory Location|Location Available|Location On Hand|Location On Order
811|CLAMP-3|19|Reno|4|12|50
811|CLAMP-3|19|Tulsa|7|7|
812|CLIP-9||Reno|||10
""", STOCK, [("CLAMP-3", "Reno", 12), ("CLAMP-3", "Tulsa", 7), ("CLIP-9", "Reno", 0)]),
    "erpnext_purchases": Sample("on_order", "erpnext_purchases", """
Date|Required By|Purchase Order|Status|Item Code|Qty|Received Qty|Pending Qty|Warehouse
22-12-2026|03-02-2027|PO-7|To Receive|0042|50|20|30|Main - W
23-12-2026|04-02-2027|PO-8|Cancelled|0042|50|0|50|Main - W
23-12-2026|05-02-2027|PO-9|To Bill|WAX|5|5|0|Main - W
""", SUPPLY, [("0042", "Main - W", 30, "2027-02-03", "PO-7")], (3, 4)),
    "sap_me2n": Sample("on_order", "sap_me2n", """
Item|Purchasing Document|Material|Plant|Order Quantity|Still to be delivered (qty)|Delivery date|Deletion indicator
10|4500007001|000771|3100|90|40,5|02.03.2027|
20|4500007001|000772|3100|10|10|02.03.2027|L
30|4500007001||3100|1|1|02.03.2027|
""", SUPPLY, [("000771", "3100", 40.5, "2027-03-02", "4500007001")], (3, 4)),
    "business_central_purchases": Sample("on_order", "business_central_purchases", """
Document Type|Document No.|Type|No.|Location Code|Quantity|Quantity Received|Outstanding Quantity|Expected Receipt Date
Order|106001|Item|70011|EAST|80|20|60|2/14/2027
Order|106001|G/L Account|8210||1|0|1|2/14/2027
Return Order|107001|Item|70011|EAST|5|0|5|2/1/2027
Order|106002|Item|70012|WEST|9|0|9|3/2/2027
""", SUPPLY, [("70011", "EAST", 60, "2027-02-14", "106001"), ("70012", "WEST", 9, "2027-03-02", "106002")], (3, 4)),
    "netsuite_purchases": Sample("on_order", "netsuite_purchases", """
Document Number|Item : Name|Quantity|Quantity Fulfilled/Received|Expected Receipt Date|Closed
PO81|WAX|362.15|0.1|1/2/2027|No
PO82|CLIP-9|10||1/30/2027|Yes
PO83|CLIP-9|10|11|1/8/2027|No
""", SUPPLY, [("WAX", None, 362.05, "2027-01-02", "PO81")], (3, 4)),
    "erpnext_sales": Sample("backorders", "erpnext_sales", """
Date|Sales Order|Status|Customer|Item Code|Delivery Date|Qty|Delivered Qty|Qty to Deliver|Warehouse
04/01/2027|SO-1|To Deliver and Bill|Total|FAN-S|19/01/2027|9|2|7|Main - W
05/01/2027|SO-2|Closed|Mill|FAN-S|20/01/2027|4|0|4|Main - W
""", f"{OWED} due_date", [("FAN-S", "Main - W", 7, "2027-01-04", "SO-1", "2027-01-19")], (3,)),
    "erpnext_work_orders": Sample("backorders", "erpnext_work_orders", """
Id|Status|Production Item|Produce Qty|Produced Qty|Sales Order|Created On
WO-1|In Process|FAN-S|12|5|SO-1|2026-12-30 16:02:11.52
WO-2|Stopped|FAN-S|3|0||2027-01-02 08:00:00
""", OWED, [("FAN-S", None, 7, "2026-12-30", "WO-1")], (3,)),
    "business_central_items": Sample("parts", "business_central_items", """
No.|Description|Unit Price|Unit Cost|Lead Time Calculation|Minimum Order Quantity|Order Multiple
070|Rotor|2,000.00|1,410.25|3W+2D|4|2
071|Pin|0.10|0.00|0D|0|0
072|Cap|1.00|0.50|||
""", "id description lead_time_days unit_cost min_order order_multiple",
        [("070", "Rotor", 23, 1410.25, 4, 2), ("071", "Pin", 0, 0, None, None), ("072", "Cap", None, 0.5, None, None)]),
    "odoo_bill": Sample("bill_of_materials", "odoo_bill", """
Product|Quantity|BoM Lines/Component|BoM Lines/Quantity
[FAN-S] Fan|10.0|[WAX] Wax|1.0
||[HUB] Hub|20.0
||[WAX] Wax|2.0
[HUB] Hub|2.0|[071] Pin|6.0
||[WAX] Wax|0.1
[FAN-S] Fan|1.0|[072] Cap|1.0
""", "job item description quantity sub_assembly",
        [("FAN-S", "WAX", "Wax", 0.3, None), ("FAN-S", "HUB", "Hub", 2, None), ("HUB", "071", "Pin", 3, True),
         ("HUB", "WAX", "Wax", 0.05, True)], (7,)),
    "erpnext_ledger": Sample("demand_history", "erpnext_ledger", """
Date|Item|In Qty|Out Qty|Warehouse|Voucher Type|Voucher #
2026-11-02 23:59:00|WAX|0|-2.5|Main - W|Delivery Note|DN-1
2026-11-03 08:00:00|WAX|0.5|0|Main - W|Delivery Note|DN-2
2026-11-04 08:00:00|WAX|0|-4|Main - W|Stock Entry|SE-1
2026-11-04 08:00:00|WAX|4|0|Line - W|Stock Entry|SE-1
2026-11-05 08:00:00|WAX|0|-1|Line - W|Stock Entry|SE-2
2026-11-06 08:00:00|WAX|0|-7|Main - W|Stock Reconciliation|SR-1
2026-11-07 08:00:00|WAX|0|-3|Main - W|Purchase Receipt|PR-1
""", USAGE, [("WAX", "Main - W", 2.5, "2026-11-02", "DN-1"), ("WAX", "Main - W", -0.5, "2026-11-03", "DN-2"),
             ("WAX", "Line - W", 1, "2026-11-05", "SE-2")], (4, 5, 7, 8)),
    "sap_mb51": Sample("demand_history", "sap_mb51", """
Material|Plant|Movement type|Posting Date|Qty in unit of entry|Order
000771|3100|261|01.02.2026|1.002,000-|8800
000771|3100|262|02.02.2026|2,000|8800
000771|3100|311|03.02.2026|9,000-|
000771|3100|551|04.02.2026|5,000-|
""", USAGE, [("000771", "3100", 1002, "2026-02-01", "8800"), ("000771", "3100", -2, "2026-02-02", "8800")], (4, 5)),
    "business_central_history": Sample("demand_history", "business_central_ledger", """
Posting Date|Entry Type|Item No.|Location Code|Quantity|Remaining Quantity
1/4/2027|Purchase|70011|EAST|100|80
1/5/2027|Sale|70011|EAST|-12|0
1/6/2027|Consumption|70011|EAST|-8|0
1/7/2027|Sale|70011|EAST|1|1
1/18/2027|Negative Adjmt.|70011|EAST|-1|0
""", USAGE, [("70011", "EAST", 12, "2027-01-05", None), ("70011", "EAST", 8, "2027-01-06", None),
             ("70011", "EAST", -1, "2027-01-07", None)], (2, 6)),
    "erpnext_production": Sample("production_orders", "erpnext_work_orders", """
Id|Status|Production Item|Produce Qty|Produced Qty|Planned Start Date|Planned End Date
WO-1|In Process|FAN-S|12|5|2027-01-20|2027-01-29
WO-2|Not Started|FAN-S|3|0|2027-01-04|2027-02-05
WO-3|Completed|FAN-S|3|2|2026-12-01|2026-12-04
""", "item quantity reference started start_date due_date",
        [("FAN-S", 7, "WO-1", True, "2027-01-20", "2027-01-29"), ("FAN-S", 3, "WO-2", False, "2027-01-04", "2027-02-05")],
        (4,)),
    "tryton_bill": Sample("bill_of_materials", "tryton_bill", """
Name|Quantity|Output Materials/Product|Output Materials/Quantity|Input Materials/Product|Input Materials/Quantity|Input Materials/Unit|Input Materials/Phantom BOM
Clip set|2|||[CLIP]|10|Unit|
Fans||[FAN-S]|4|[WIRE]|100|Centimeter|
|||||8|Unit|Clip set
""", "job item quantity unit sub_assembly", [("Clip set", "CLIP", 5, "Unit", True),
        ("FAN-S", "WIRE", 25, "Centimeter", None), ("FAN-S", "Clip set", 2, "Unit", None)]),
    "database_products": Sample("parts", "adventureworks_products", """
ProductID|ProductNumber|MakeFlag|StandardCost|DaysToManufacture|BusinessEntityID|AverageLeadTime|StandardPrice|UnitMeasureCode
41|CL-1|0|0.0000|0|900|12|3.5000|DZ
57|FN-1|1|80.2500|2|NULL|NULL|NULL|NULL
""", "id made unit_cost build_days supplier lead_time_days purchase_unit",
        [("41", False, 3.5, 0, "900", 12, "DZ"), ("57", True, 80.25, 2, None, None, None)]),
    "database_bill": Sample("bill_of_materials", "adventureworks_bill", """
ProductAssemblyID|ComponentID|StartDate|EndDate|PerAssemblyQty
57|41|2025-01-06|2026-02-28|3.00
|58|2025-01-06||1.00
57|41|2026-03-01|NULL|5.00
""", "job item quantity valid_from valid_to",
        [("57", "41", 3, "2025-01-06", "2026-02-28"), ("57", "41", 5, "2026-03-01", None)], (3,)),
    "database_purchases": Sample("on_order", "adventureworks_purchases", """
PurchaseOrderID|VendorID|Status|DueDate|ProductID|OrderQty|ReceivedQty|RejectedQty|StockedQty
70|900|2|2027-02-01|41|50|20.00|0.00|20.00
71|900|3|2027-02-01|41|50|0.00|0.00|0.00
72|900|4|2026-12-01|41|50|45.00|0.00|45.00
""", "item quantity due_date reference supplier", [("41", 30, "2027-02-01", "70", "900")], (3, 4)),
    "database_sales": Sample("backorders", "adventureworks_sales", """
SalesOrderID|OrderDate|DueDate|Status|OnlineOrderFlag|ProductID|OrderQty
610|2027-01-04|2027-01-16|3|0|57|2
611|2027-01-04|2027-01-16|5|1|57|9
""", "item quantity opened_on due_date reference", [("57", 2, "2027-01-04", "2027-01-16", "610")], (3,)),
    "database_sales_history": Sample("demand_history", "adventureworks_sales", """
SalesOrderID|OrderDate|ShipDate|Status|OnlineOrderFlag|ProductID|OrderQty
611|2027-01-04|2027-01-09|5|1|57|9
612|2027-01-05||6|1|57|4
""", "item date quantity", [("57", "2027-01-04", 9)], (3,)),
    "database_transactions": Sample("demand_history", "adventureworks_transactions", """
ProductID|ReferenceOrderID|TransactionDate|TransactionType|Quantity
57|300|2026-11-02|W|20
57|611|2026-11-09|S|9
41|70|2026-11-10|P|50
""", "item date quantity", [("57", "2026-11-09", 9)], (2, 4)),
    "in_and_out": Sample("demand_history", "in_and_out", """
Date|Part|Quantity|In|Out
2026-10-01|seal|90|90|
2026-10-05|seal|86||4
""", "item date quantity", [("seal", "2026-10-05", 4)], (2,)),
    "product_and_parts": Sample("bill_of_materials", "product_and_parts", """
part_id|product_id|qty
seal|pump|2
""", "job item quantity", [("pump", "seal", 2)]),
    "odoo_orders": Sample("on_order", "odoo_orders", """
name|state|order_line/product_id|order_line/product_qty|order_line/qty_received|order_line/date_planned
P1|cancel|[WAX] Wax|5|0|2027-01-04 09:00:00
||[HUB] Hub|5|0|2027-01-04 09:00:00
P2|purchase|[WAX] Wax|5|1|2027-01-05 09:00:00
""", "item description quantity due_date reference", [("WAX", "Wax", 4, "2027-01-05", "P2")], (2, 3)),
    "reference_list": Sample("on_hand", "reference_list", """
Référence|Désignation|Dépôt|Stock
V-6|Vis|Nord|4
""", f"{STOCK} description", [("V-6", "Nord", 4, "Vis")]),
    "own_job_parts": Sample("job_parts", "plain", """
Work Order|Item Code|Required Qty|Transferred Qty
WO-4|seal|4|4
|shaft|1|
""", "reference item quantity issued", [("WO-4", "seal", 4, 4), ("WO-4", "shaft", 1, None)]),
    "own_offers": Sample("offers", "plain", """
Vendor|Part No.|Lead Time (days)|Net Price|Price Unit|From|MOQ
Acme|seal|10|250|100|0|50
Acme|seal|10|200|100|500|50
|seal|3|9|1||
""", "item supplier lead_time_days unit_cost from min_order",
        [("seal", "Acme", 10, 2.5, None, 50), ("seal", "Acme", 10, 2, 500, 50)], (4,)),
    "own_suppliers": Sample("suppliers", "plain", """
Vendor No.|Name|Minimum Order Value|order_cost
V1|Acme|250|12.5
""", "id name min_order_value order_cost", [("V1", "Acme", 250, 12.5)]),
    "own_receipts": Sample("receipts", "plain", """
item|supplier|ordered_on|due_date|received_on
seal|V1|01.10.2026|11.10.2026|14.10.2026
seal|V1|01.12.2026|11.12.2026|
""", "item supplier ordered_on due_date received_on", [("seal", "V1", "2026-10-01", "2026-10-11", "2026-10-14")], (3,)),
    "months": Sample("demand_history", "plain", """
Item|Dec 2026|2027-01|Feb-27|Total
0042|3||1.5|4.5
Total|3|0|1.5|4.5
""", "item date quantity", [("0042", "2026-12-01", 3), ("0042", "2027-01-01", 0), ("0042", "2027-02-01", 1.5)], (3,)),
    "own_on_order": Sample("on_order", "plain", """
reference|item|quantity|due_in
PO-1|seal|6|2
PO-2|seal|1|-1
""", "item quantity due_in reference", [("seal", 6, 2, "PO-1"), ("seal", 1, -1, "PO-2")]),
    "own_backorders": Sample("backorders", "plain", """
item|location|quantity|opened_on|reference
overhaul|north|5|2027-01-04|WO-4
""", OWED, [("overhaul", "north", 5, "2027-01-04", "WO-4")]),
    "own_parts": Sample("parts", "plain", """
id|lead_time_days|unit_cost|min_order|order_multiple
seal|10|2.5|0|0.25
""", "id lead_time_days unit_cost order_multiple", [("seal", 10, 2.5, 0.25)]),
    "own_bill": Sample("bill_of_materials", "plain", """
job|item|quantity
overhaul|seal|0.1
overhaul|seal|0.2
""", "job item quantity", [("overhaul", "seal", 0.3)]),
    "own_history": Sample("demand_history", "plain", """
item|date|quantity|reference
seal|2026-03-04|4|WO-1
seal|2026-03-25|-1|WO-1
""", "item date quantity reference", [("seal", "2026-03-04", 4, "WO-1"), ("seal", "2026-03-25", -1, "WO-1")]),
}  # fmt: skip


def as_xls(cells, **other_sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for name, rows in {"Sheet": cells, **other_sheets}.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, *[dated] * isinstance(cell, date))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def as_zip(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def as_ods(cells, more_rows=""):
    """Padded to the sheet's full size, as LibreOffice does."""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    padding = '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'
    rows = "".join("<table:table-row>" + "".join(cell.format(escape(str(c))) for c in row) + padding for row in cells)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text", "calcext")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Sheet">{rows}'
        f'{more_rows}<table:table-row table:number-rows-repeated="1048000">{padding}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    manifest = "<manifest:manifest/>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return as_zip({"mimetype": kind, "META-INF/manifest.xml": manifest, "content.xml": content})


def as_page(cells, encoding="utf-8"):
    rows = "".join("<tr>" + "".join(f"<td>{escape(str(c)) or '&nbsp;'}</td>" for c in row) + "</tr>\n" for row in cells)
    return f'<html><head><meta charset="{encoding}"></head><body><table>{rows}</table></body></html>'.encode(encoding)


def as_web_archive(cells):
    archive = EmailMessage()
    archive["MIME-Version"] = "1.0"
    archive.add_related(as_page(cells).decode(), subtype="html", cte="quoted-printable")
    return archive.as_bytes()


def as_excel_xml(cells):
    """Empty cells are left out, and the next one says where it is."""
    cell = '<Cell ss:Index="{}"><Data ss:Type="String">{}</Data></Cell>'
    rows = "".join(
        "<Row>" + "".join(cell.format(n, escape(str(c))) for n, c in enumerate(row, 1) if c != "") + "</Row>"
        for row in cells
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="Sheet"><Table>{rows}</Table></Worksheet></Workbook>'.encode()


CONTAINERS = {
    "xlsx": as_xlsx,
    "xls": as_xls,
    "ods": as_ods,
    "html": as_page,
    "mhtml": as_web_archive,
    "xml": as_excel_xml,
    "gzip": lambda cells: gzip.compress(as_csv(cells)),
    "zip": lambda cells: as_zip({"__MACOSX/._export.csv": "junk", "export.csv": as_csv(cells)}),
}
