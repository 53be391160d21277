"""How a site's exports are read: its mapping file, and single settings on top of it."""

import json
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import get_args

from app.documents.parsing import parse
from app.faults import invalid, suggestion
from app.imports.layouts import Table
from app.imports.text import decode
from app.schemas.base import Json
from app.schemas.imports import ImportOptions, TableOptions

MAPPING_FILE = "mapping.toml"
TABLES: tuple[Table, ...] = get_args(Table)

_LISTS = {name for name, info in ImportOptions.model_fields.items() if info.default_factory is list}
_MAX_BYTES = 100_000


@dataclass
class SiteMapping:
    """`sections` holds the options by table, and under "" those for all tables."""

    sections: dict[str, dict[str, Json]] = field(default_factory=dict)

    def read(self, data: bytes) -> None:
        """Adds what a mapping file says."""
        if len(data) > _MAX_BYTES:
            raise invalid(MAPPING_FILE, "limit_exceeded", "A mapping may be at most 100 kB. Is this the right file?")
        try:
            document = tomllib.loads(decode(data, None)[0])
        except (ValueError, RecursionError) as error:
            message = f"Write the mapping as TOML: {error}."
            raise invalid(MAPPING_FILE, "invalid_mapping", message) from error
        for name, value in document.items():
            is_section = isinstance(value, dict) and name not in _LISTS
            for option, given in value.items() if is_section else [(name, value)]:
                self._put(name if is_section else "", option, given, MAPPING_FILE)

    def add(self, settings: Iterable[str]) -> None:
        """Adds settings such as `decimal=comma` and `on_order.skipped_statuses=Code 70`."""
        for setting in settings:
            target, equals, value = setting.partition("=")
            if not equals:
                raise invalid("read", "invalid_setting", "Write NAME=VALUE or TABLE.NAME=VALUE, as in decimal=comma.")
            table, _, name = target.strip().replace("-", "_").rpartition(".")
            self._put(table, name, value, "read")

    def options(self, table: Table) -> TableOptions:
        """A table's own value outranks that for all tables, and its lists come on top of theirs."""
        common, own = self.sections.get("", {}), self.sections.get(table, {})
        lists = {name: [*common.get(name, []), *own.get(name, [])] for name in _LISTS}
        return parse(TableOptions, common | own | lists)

    def as_toml(self) -> str:
        lines = []
        for table, options in sorted(self.sections.items()):
            lines += ["", f"[{table}]"] if table else []
            lines += [
                f"{name} = {json.dumps(value, ensure_ascii=False, default=str)}" for name, value in options.items()
            ]
        return "\n".join(lines).strip() + "\n"

    def _put(self, table: str, name: str, value: Json, pointer: str) -> None:
        if table and table not in TABLES:
            raise invalid(pointer, "invalid_setting", f"There is no table '{table[:60]}'; {suggestion(table, TABLES)}")
        if name not in TableOptions.model_fields:
            hint = suggestion(name, TableOptions.model_fields)
            raise invalid(pointer, "unknown_field", f"There is no setting '{name[:60]}'; {hint}")
        section = self.sections.setdefault(table, {})
        if name in _LISTS:
            if isinstance(value, dict):
                value = [
                    f"{key}:{one}" for key, own in value.items() for one in (own if isinstance(own, list) else [own])
                ]
            # Codes are often written as numbers.
            added = map(str, value if isinstance(value, list) else [value])
            value = list(dict.fromkeys([*section.get(name, []), *added]))
        section[name] = value
