"""A random table, written in a random dialect, is read back as the same rows."""

# ruff: noqa: E501

import csv
import random
import re
from datetime import date, timedelta

import pytest

from app.spreadsheet import write_csv
from tests.imports.samples import CONTAINERS, as_csv, read

# For each language: the columns, then words for an open line, an ended one, an issue and a receipt.
FIELDS = [
    "item",
    "description",
    "location",
    "quantity",
    "ordered",
    "received",
    "due_date",
    "date",
    "reference",
    "status",
    "type",
    "unit",
]
LANGUAGES = [
    "Item Code,Item Name,Warehouse,Quantity,Order Qty,Received Qty,Due Date,Posting Date,PO Number,Status,Transaction Type,UoM;Approved,Voided,Sale,Purchase",
    "Artikelnummer,Bezeichnung,Lager,Menge,Bestellmenge,Gelieferte Menge,Liefertermin,Buchungsdatum,Bestellnummer,Status,Buchungsart,Einheit;Bestätigt,Storniert,Verbrauch,Zugang",
    "Code article,Désignation,Entrepôt,Quantité,Quantité commandée,Quantité reçue,Date de livraison,Date,Numéro de commande,Statut,Type de mouvement,Unité;Confirmée,Annulé,Sortie,Entrée",
    "Código de producto,Descripción,Almacén,Cantidad,Cantidad pedida,Cantidad recibida,Fecha de entrega,Fecha,Orden de compra,Estado,Tipo de movimiento,Unidad;Pendiente,Cerrado,Venta,Compra",
    "Código do produto,Descrição,Armazém,Quantidade,Quantidade pedida,Quantidade recebida,Data de entrega,Data,Pedido de compra,Situação,Tipo de movimento,Unidade;Em aberto,Concluído,Saída,Entrada",
]  # fmt: skip
SPELLINGS = [str, str.upper, str.lower, lambda name: name.title().replace(" ", ""), lambda name: name.replace(" ", "_")]
COLUMNS = {
    "on_hand": "item description location unit quantity",
    "on_order": "item description location unit ordered received due_date reference status",
    "demand_history": "item description location unit quantity date type",
}


def random_row(rng, first):
    """The first row has a day above 12 and a fraction, which settle the file's conventions."""
    day = date(2026, 10, 27) if first else date(2026, 1, 1) + timedelta(rng.randrange(700))
    quantity = 1234.5 if first else rng.choice([rng.randint(1, 30), rng.randint(1, 10**7) / 4])
    return {
        "item": rng.choice([f"{rng.randrange(10**4):05}", f"DÜS-{rng.randrange(99)}", f"a/{rng.randrange(99)} b"]),
        "description": rng.choice(["Seal, 12 mm", 'Pipe 6"', "Öl; 5 W", "A & B <c>"]),
        "location": rng.choice(["Main", "0010", "Süd"]),
        "unit": rng.choice(["kg", "pcs"]),
        "reference": f"P{rng.randrange(999)}",
        "quantity": quantity,
        "received": (received := rng.choice([0, 1, 2.25])),
        "ordered": quantity + received,
        "due_date": day,
        "date": day,
        "counts": first or rng.random() < 0.7,
    }


def written(table, rows, rng):
    names, words = (part.split(",") for part in rng.choice(LANGUAGES).split(";"))
    spell, marks = rng.choice(SPELLINGS), rng.choice([",.", ".,", " ,", "'."])
    style = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y %H:%M", "%d-%b-%Y", "%Y%m%d"])
    minus = rng.choice(["{}", "-{}", "{}-", "({})", "'-{}"]) if table == "demand_history" else "{}"
    columns = rng.sample(COLUMNS[table].split(), len(COLUMNS[table].split()))

    def cell(row, field):
        if field in ("status", "type"):
            return spell(words[2 * (field == "type") + (not row["counts"])])
        if isinstance(value := row[field], date):
            return value.strftime(style)
        if isinstance(value, str):
            return value
        number = re.sub(r"\.00$", "", f"{value:,.2f}").translate(str.maketrans(",.", marks))
        return minus.format(number) if row["counts"] else number

    cells = [[spell(names[FIELDS.index(field)]) for field in columns], *([cell(r, f) for f in columns] for r in rows)]
    cells = [["Export"], []] * rng.randint(0, 1) + cells + [["Total", "9"]] * rng.randint(0, 1)
    if rng.random() < 0.5:
        return rng.choice(list(CONTAINERS.values()))(cells)
    encoding, quoting = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), rng.choice([0, csv.QUOTE_ALL])
    return as_csv(cells, rng.choice(",;\t|"), encoding, rng.choice(["\n", "\r\n"]), quoting=quoting)


@pytest.mark.parametrize("table", COLUMNS)
def test_a_table_comes_back_from_any_dialect(table):
    fields = {*COLUMNS[table].split(), "quantity"} - {"ordered", "received", "status", "type"}
    for seed in range(120):
        rng = random.Random(seed)
        rows = [random_row(rng, first=not n) for n in range(rng.randint(1, 12))]
        expected = [
            {field: str(row[field]) if field.endswith("date") else row[field] for field in fields}
            for row in rows
            if row["counts"] or table == "on_hand"
        ]
        assert read(table, written(table, rows, rng)).rows == expected, seed


def test_text_that_we_guard_against_spreadsheets_comes_back_as_it_was():
    ids = ["=A1", "+5V", "-12V", "@home", "'til"]
    rows = read("on_hand", write_csv(["item", "quantity"], [[name, 1] for name in ids]).encode()).rows
    assert [row["item"] for row in rows] == ids
