"""An export file as rows in the service's own names."""

import json

from app.imports.cells import Options
from app.imports.layouts import Table
from app.imports.reader import read_file
from app.schemas.base import Json
from app.schemas.imports import ImportOptions
from app.usecases.common.bulk import without_collection


@without_collection()
def import_table(table: Table, data: bytes, options: ImportOptions) -> Json:
    """An `ImportResult` as plain JSON: a model for each of half a million rows would cost more than reading them."""
    imported = read_file(table, data, Options(**options.model_dump()))
    return {
        "rows": imported.rows,
        "skipped": [{"line": line, "reason": reason} for line, reason in imported.skipped],
        "warnings": [notice.model_dump() for notice in imported.warnings],
        "detected": imported.detected,
    }


def import_table_as_json(table: Table, data: bytes, options: ImportOptions) -> bytes:
    """The same already encoded, so that the process that read the file also does that work."""
    return json.dumps(import_table(table, data, options), ensure_ascii=False, separators=(",", ":")).encode()
