"""Brings a stored system up to date from new exports."""

from collections.abc import Iterator, Sequence
from typing import get_args, get_origin

from sqlalchemy import Connection

from app.documents.nodes import Node
from app.documents.parsing import try_parse
from app.faults import Fault, Forbidden, InvalidInput, NotFound, invalid, raise_if_any
from app.schemas.base import Json, Notice, Wire
from app.schemas.imports_request import TablesRequest
from app.schemas.planner.refresh import MappingText
from app.schemas.system import AutoApprove
from app.store import refreshes
from app.store.refreshes import Refresh
from app.store.tables import now
from app.store.versions import Version
from app.usecases.catalogue import Catalogue
from app.usecases.common.wording import quoted
from app.usecases.imports.mapping import SiteMapping
from app.usecases.imports.request import build_request
from app.usecases.planner import overrides
from app.usecases.planner.guards import table_missing
from app.usecases.planner.issues import issues_of
from app.usecases.planner.overrides import Layers, Overtaken
from app.usecases.planner.usage import work_order_types
from app.usecases.records import Runner, run_here


def _holds_rows(shape: object) -> bool:
    return get_origin(shape) is list and isinstance(row := get_args(shape)[0], type) and issubclass(row, Wire)


TABLES = tuple(
    name for name, field in TablesRequest.model_fields.items() if _holds_rows(field.annotation) or name == "locations"
)
# These describe one export. Kept for the next, they would freeze its history.
_NOT_KEPT = ("as_of", "history_end", "system")
_OF_A_REFRESH = ("auto_approve", "mapping", "warnings")
_EITHER = {"backorder_cost", "backorder_ratio"}
# No table gives these, so they pass from one version to the next.
_OWN_FIELDS = ("name", "auto_approve")


def refresh(
    catalogue: Catalogue,
    system_id: str,
    document: Json,
    author: str | None = None,
    run: Runner = run_here,
    warnings: Sequence[Json] = (),
) -> Json:
    """A `Refreshed` as JSON. `warnings` are those from reading the exports, to keep with the rest."""
    if not isinstance(document, dict):
        raise invalid("", "wrong_type", "Give a JSON object.")
    faults: list[Fault] = []
    try_parse(AutoApprove | None, Node(document)["auto_approve"], faults)
    read = try_parse(list[Notice] | None, Node(document)["warnings"], faults)
    mapping = try_parse(MappingText | None, Node(document)["mapping"], faults)
    raise_if_any(faults)
    SiteMapping().read((mapping or "").encode())
    warnings = [*warnings, *(notice.model_dump() for notice in read or ())]
    while True:
        try:
            return _refresh(catalogue, Layers.read(catalogue, system_id), document, author, run, warnings)
        except Overtaken:
            continue


def last_refresh(catalogue: Catalogue, system_id: str) -> Json:
    """A `LastRefresh` as JSON."""
    with catalogue.database.reading() as connection:
        if last := refreshes.last(connection, system_id):
            return {name: value for name, value in last.body.items() if name != "issues"}
    raise NotFound(f"System '{system_id}' has never been refreshed. POST its tables to this path first.")


def stored_mapping(catalogue: Catalogue, system_id: str) -> str:
    """How the system's exports are read; empty if it has no mapping yet."""
    with catalogue.database.reading() as connection:
        last = refreshes.last(connection, system_id)
    return last.body.get("mapping", "") if last else ""


def refuse_new_rule(catalogue: Catalogue, system_id: str, document: Json) -> None:
    """For a caller who may not approve, and so may not have a rule do it."""
    rule, stored = Node(document)["auto_approve"], catalogue.system(system_id)
    if rule.given and rule.value != (stored.body.get("auto_approve") if stored else None):
        raise Forbidden("Only a key with the role 'approve' may set 'auto_approve'.")


def _refresh(
    catalogue: Catalogue, layers: Layers, document: Json, author: str | None, run: Runner, read: Sequence[Json]
) -> Json:
    with catalogue.database.reading() as connection:
        last = refreshes.last(connection, layers.system_id)
    body = _completed(document, layers, last)
    old = layers.system.body if layers.system else {}
    built = run(_built, body, work_order_types(old))
    if "system" not in body:
        # Left to be chosen anew from each export, the period could change under the overrides and the scorecard.
        body["period"] = built["request"]["system"]["calendar"]["period"]
    bare = {field: old[field] for field in _OWN_FIELDS if field in old} | built["request"]["system"]
    if "auto_approve" in document:
        bare["auto_approve"] = document["auto_approve"]
    bare = {field: value for field, value in bare.items() if value is not None or field not in _OWN_FIELDS}
    # `locations` is a table if it holds rows, and a setting if it holds names.
    tables = [table for table in TABLES if not any(isinstance(row, str) for row in body.get(table, ())[:1])]
    rows = {table: len(body[table]) for table in tables if body.get(table)}
    missing = _missing_tables(body, rows, last)
    doubts = [*(table_missing(table, f"/{table}") for table in missing), *_doubts(body, bare, layers, last)]
    warnings = [*(doubt.model_dump() for doubt in doubts), *read, *built["warnings"]]
    answer: Json = {}

    def save(connection: Connection, stored: Version) -> None:
        differences = list(_differences(old, stored.body)) if old else []
        answer.update(
            version=stored.version, state=built["request"]["state"], differences=differences, warnings=warnings
        )
        kept = {
            "as_of": body["as_of"],
            "settings": {name: value for name, value in body.items() if name not in (*tables, *_NOT_KEPT)},
            "rows": rows,
            "created_at": now().isoformat().replace("+00:00", "Z"),
            "created_by": author,
            "issues": built["issues"],
        }
        if mapping := document.get("mapping", last and last.body.get("mapping")):
            kept["mapping"] = mapping
        refreshes.save(connection, layers.system_id, Refresh(kept | answer, missing))

    try:
        layers.store(catalogue, bare, layers.values, author, save)
    except InvalidInput as error:
        if "system" in body and not layers.overrides:
            raise InvalidInput(Fault(f"/system{f.pointer}", f.code, f.message) for f in error.faults) from error
        remedy = f"The overrides no longer fit the system; change them at /v1/systems/{layers.system_id}/overrides."
        raise InvalidInput(
            Fault(f"/overrides{fault.pointer}", fault.code, f"{remedy} {fault.message}") for fault in error.faults
        ) from error
    return answer


def _built(body: Json, earlier: Json) -> Json:
    built = build_request(body, earlier)
    return {"request": built.request, "warnings": built.warnings, "issues": issues_of(built)}


def _completed(document: Json, layers: Layers, last: Refresh | None) -> Json:
    """The body, with the last refresh's settings; and with the stored system, if that is not built from tables."""
    builds, built = bool(document.get("parts")), bool(last and "parts" in last.body["rows"])
    own = document.get("system") is not None or not (builds or built)
    kept = dict(last.body["settings"]) if last and own != built else {}
    if any(document.get(name) is not None for name in _EITHER):
        kept = {name: value for name, value in kept.items() if name not in _EITHER}
    body = {name: value for name, value in (kept | document).items() if value is not None and name not in _OF_A_REFRESH}
    if own and "system" not in body and layers.system:
        body["system"] = layers.bare()
    return body


def _missing_tables(body: Json, rows: dict[str, int], last: Refresh | None) -> list[str]:
    if last is None or ("system" in body and "parts" in last.body["rows"]):
        return []
    # Sending the same day's exports again does not clear the doubt.
    expected = {*last.body["rows"], *(last.missing if last.body["as_of"] == body["as_of"] else ())}
    return [table for table in TABLES if table in expected and table not in rows]


def _doubts(body: Json, bare: Json, layers: Layers, last: Refresh | None) -> Iterator[Notice]:
    if last and body["as_of"] < last.body["as_of"]:
        message = f"These exports are of {body['as_of']}, but the last refresh had those of {last.body['as_of']}."
        yield Notice(code="older_export", message=message, pointer="/as_of")
    for table, noun in overrides.TABLES.items():
        known = Node(bare)[table].names()
        if unused := [name for name in layers.values[table] if name not in known]:
            message = f"The system now has no {noun} {quoted(unused, 'or')}. The overrides are kept in case it returns."
            yield Notice(code="override_unused", message=message, pointer=f"/overrides/{table}")
    old, new = (Node(system)["calendar"]["period"].text for system in (layers.system and layers.system.body, bare))
    if old and new != old and any(layers.values.values()):
        message = f"The period was a {old} and is now a {new}. Check overrides of lead times, costs and demand."
        yield Notice(code="override_period", message=message, pointer="/period")


def _differences(before: Json, after: Json) -> Iterator[Json]:
    for table in ("parts", "jobs", "suppliers", "locations"):
        old, new = ({row["id"]: row for row in system.get(table) or ()} for system in (before, after))
        for item in new | old:
            if item not in old or item not in new:
                yield {"table": table, "item": item, "change": "new" if item in new else "gone"}
                continue
            for field in new[item] | old[item]:
                values = {"before": old[item].get(field), "after": new[item].get(field)}
                is_history = all(Node(value)["distribution"].text == "history" for value in values.values())
                if values["before"] != values["after"] and not is_history:
                    shown = {side: value for side, value in values.items() if value is not None}
                    yield {"table": table, "item": item, "change": "changed", "field": field, **shown}
