"""The operator's TOML file of connections. Messages name a key at fault, and never an address or a secret."""

import json
import os
import pkgutil
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from app.connectors import erps
from app.connectors.tables import COLUMNS
from app.documents.parsing import parse
from app.faults import ErpFailure, InvalidInput, NotFound, suggestion
from app.schemas.base import Name
from app.schemas.planner.refresh import RefreshRequest
from app.settings import BadSettings

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
# What a pull gives, or has settled already.
_NOT_SETTINGS = ("as_of", "history_end", "system", "item", "locations")


class Connection(BaseModel):
    """docs/connections.md says what each key means."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    name: str
    erp: str
    url: str = Field(repr=False)
    database: Name | None = None
    user: Name | None = None
    secret_env: Name | None = None
    secret_file: Path | None = None
    system: Name
    company: Name | None = None
    warehouses: list[Name] = []
    history_days: Annotated[int, Field(strict=True, ge=1, le=36_500)] = 1095
    timeout: Annotated[float, Field(strict=True, gt=0, le=3600)] = 60
    schedule: str | None = None
    timezone: str = "UTC"
    settings: dict[str, Any] = {}

    @field_validator("erp")
    @classmethod
    def _known_erp(cls, erp: str) -> str:
        known = [module.name for module in pkgutil.iter_modules(erps.__path__)]
        if erp not in known:
            raise ValueError(f"there is no such connector; {suggestion(erp, known)}")
        return erp

    @field_validator("url")
    @classmethod
    def _plain_url(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            plain = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            plain = False
        if not plain or re.search(r"[^!-~]|[@?#\\]", url):
            raise ValueError("write it as https://erp.example.com, with no user, password or query in it")
        return url

    @field_validator("settings")
    @classmethod
    def _known_settings(cls, settings: dict[str, Any]) -> dict[str, Any]:
        known = [name for name in RefreshRequest.model_fields if name not in (*COLUMNS, *_NOT_SETTINGS)]
        if unknown := [name for name in settings if name not in known]:
            raise ValueError(f"'{unknown[0]}' is not a setting here; {suggestion(unknown[0], known)}")
        # TOML has dates of its own, and JSON writes them as text.
        settings = json.loads(json.dumps(settings, default=str))
        try:
            parse(RefreshRequest, settings | {"as_of": "2000-01-01"})
        except InvalidInput as error:
            raise ValueError(str(error).removeprefix("/")) from None
        return settings

    @model_validator(mode="after")
    def _one_secret(self) -> "Connection":
        if (self.secret_env is None) == (self.secret_file is None):
            raise ValueError("give either secret_env or secret_file")
        return self

    def secret(self) -> str:
        """Read at each use, so that a changed file needs no restart."""
        try:
            text = (
                self.secret_file.read_text("utf-8") if self.secret_file else os.environ.get(self.secret_env or "", "")
            )
        except (OSError, UnicodeError):
            raise ErpFailure("The file that `secret_file` names cannot be read as UTF-8 text.") from None
        secret = text.removeprefix("\ufeff").rstrip("\r\n")
        if not secret.strip() or not secret.isprintable():
            source = "file that `secret_file`" if self.secret_file else "variable that `secret_env`"
            raise ErpFailure(f"The {source} names must hold the secret, on one line.")
        return secret

    def needs(self, key: str) -> str:
        """A key that this ERP cannot do without."""
        if not (value := getattr(self, key)):
            raise ErpFailure(f"Set `{key}` in the connections file.")
        return value


def load_connections(path: Path | None) -> dict[str, Connection]:
    """Those in the file, or `BadSettings` with every fault."""
    if path is None:
        return {}
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise BadSettings(f"STOCKWRIGHT_CONNECTIONS: {path} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise BadSettings(f"{path} is not TOML in UTF-8: {error}.") from None
    connections, faults = {}, []
    for name, keys in document.items():
        if not isinstance(keys, dict) or not _NAME.fullmatch(name):
            faults.append(f"{name}: put each connection under a heading such as [plant], of letters, digits and . _ -")
            continue
        if isinstance(file := keys.get("secret_file"), str):
            keys["secret_file"] = path.parent / file
        try:
            connections[name] = Connection.model_validate({"system": name} | keys | {"name": name})
        except ValidationError as error:
            faults += [_fault(name, detail) for detail in error.errors()]
    systems = [connection.system for connection in connections.values()]
    faults += [f"two connections feed the system '{name}'" for name in sorted(set(systems)) if systems.count(name) > 1]
    if faults:
        raise BadSettings("\n".join(f"{path}: {fault}{'' if fault.endswith(('?', '.')) else '.'}" for fault in faults))
    return connections


def named(connections: dict[str, Connection], name: str) -> Connection:
    if name not in connections:
        remedy = suggestion(name, connections) if connections else "name a file of them in STOCKWRIGHT_CONNECTIONS."
        raise NotFound(f"There is no connection '{name}'; {remedy}")
    return connections[name]


def _fault(name: str, detail: Any) -> str:
    message = detail["msg"].removeprefix("Value error, ")
    if detail["type"] == "extra_forbidden":
        key = detail["loc"][0]
        keep_out = "keep secrets out of this file, with secret_env or secret_file"
        message = (
            keep_out
            if key in ("password", "secret", "api_key", "token")
            else f"no such key; {suggestion(key, Connection.model_fields)}"
        )
    return f"{'.'.join(map(str, (name, *detail['loc'])))}: {message}"
