"""Answers that are not a plain model: stored JSON, versions and spreadsheets."""

import json
from typing import Any
from urllib.parse import quote

from fastapi import Response

from app.store.versions import Shelf, Version

CSV_ANSWER: dict[int | str, dict[str, Any]] = {
    200: {"description": "A CSV file in UTF-8.", "content": {"text/csv": {"schema": {"type": "string"}}}}
}
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
XLSX_ANSWER: dict[int | str, dict[str, Any]] = {
    200: {"description": "An Excel workbook.", "content": {_XLSX: {"schema": {"type": "string", "format": "binary"}}}}
}


def json_text(text: str, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """Stored JSON goes out as it is: read through today's models, it could change."""
    return Response(text, status, headers, "application/json")


def csv_file(text: str, filename: str) -> Response:
    return Response(text, headers={"Content-Disposition": f'attachment; filename="{filename}"'}, media_type="text/csv")


def xlsx_file(data: bytes, filename: str) -> Response:
    return Response(data, headers={"Content-Disposition": f'attachment; filename="{filename}"'}, media_type=_XLSX)


def path_of(*segments: str) -> str:
    return "/v1/" + "/".join(quote(segment, safe="") for segment in segments)


def version_fields(stored: Version) -> dict[str, Any]:
    created_at = stored.created_at.isoformat().replace("+00:00", "Z")
    return {"id": stored.id, "version": stored.version, "created_at": created_at, "created_by": stored.created_by}


def version_answer(shelf: Shelf, stored: Version, created: bool = False) -> Response:
    headers = {"ETag": f'"{stored.version}"'} | ({"Location": path_of(f"{shelf.noun}s", stored.id)} if created else {})
    return json_text(json.dumps({**version_fields(stored), shelf.noun: stored.body}), 201 if created else 200, headers)
