"""Who may call what, and how often."""

import ipaddress
import re
from functools import lru_cache

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from app.store.keys import ROLES, Key, digest_of

MAKE_A_KEY = "Make one with `stockwright keys create NAME`"
KEY_BEFORE_PROXY = f"There is no API key yet, and a proxy could open the service to anyone. {MAKE_A_KEY} first."
HEALTH_PATHS = ("/healthz", "/readyz")
# The console and the API reference hold no data, and a browser must load them before it can ask for a key.
_PAGES = re.compile(r"/|/docs/?|/openapi\.json|/favicon\.ico|/console(/.*)?|/static-offline-docs/.*")
# Calculations, which change no system, contract or history. A new route is closed to read-only keys until listed.
_CALCULATIONS = re.compile(
    r"/v1/(decisions|outlooks|promises|plans|simulations|backtests|batches|imports|service-targets"
    r"|(models|imports|requests|offers|demand)/.*)"
)
_FORWARDING = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip", "via")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9.]+))(?::[0-9]{1,5})?")


def only_reads(method: str, path: str) -> bool:
    """Whether a read-only key may make this request."""
    return method in ("GET", "HEAD") or (method == "POST" and bool(_CALCULATIONS.fullmatch(path)))


def least_role(method: str, path: str) -> str:
    """A route may ask for more, by what the body holds."""
    if only_reads(method, path):
        return "read"
    return "approve" if method == "POST" and path.endswith("/push") else "plan"


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def route_path(scope: Scope) -> str:
    """The path without the prefix under which a proxy serves the API."""
    root = scope.get("root_path", "")
    return scope["path"].removeprefix(root) if scope["path"].startswith(f"{root}/") else scope["path"]


class Access:
    """Once a key has been made, even if it was revoked since, every caller needs one."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (path := route_path(scope)) not in HEALTH_PATHS:
            await _admit(scope, path)
        await self._app(scope, receive, send)


async def _admit(scope: Scope, path: str) -> None:
    service, headers = scope["app"].state, Headers(scope=scope)
    is_page = scope["method"] in ("GET", "HEAD") and bool(_PAGES.fullmatch(path))
    # Pages and metrics are wanted most when the database is away.
    keys = await service.keyring.current(or_last_known=is_page or path == "/metrics")
    if not keys and (objection := _why_not_local(scope, headers, is_page)):
        detail = f"{objection} With no API key, the service answers only this machine. {MAKE_A_KEY}."
        raise HTTPException(403, detail)
    if is_page:
        return
    key = _presented(headers, keys) if keys else None
    name = scope.setdefault("state", {})["key_name"] = key.name if key else None
    service.rates.charge(name)
    role = scope["state"]["role"] = key.role if key else "approve"
    if ROLES.index(role) < ROLES.index(needed := least_role(scope["method"], path)):
        standing = "is read-only" if role == "read" else f"has the role '{role}'"
        raise HTTPException(403, f"The key '{name}' {standing}. Use a key with the role '{needed}' for this request.")


def _presented(headers: Headers, keys: dict[str, Key]) -> Key:
    scheme, _, secret = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        detail = f"Send an API key in the header `Authorization: Bearer KEY`. {MAKE_A_KEY}."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    key = keys.get(digest_of(secret.strip()))
    if key is None or key.revoked_at:
        detail = f"This API key is {'revoked' if key else 'not known'}. {MAKE_A_KEY}."
        raise HTTPException(401, detail, {"WWW-Authenticate": 'Bearer error="invalid_token"'})
    return key


def _why_not_local(scope: Scope, headers: Headers, is_page: bool) -> str | None:
    host = headers.get("host", "").lower()
    # A proxy makes any caller look local, and uvicorn may already have believed what these headers say.
    if any(name in headers for name in _FORWARDING):
        return "The request came through a proxy."
    # By default nginx adds no such header and rewrites Host, but it speaks HTTP/1.0, which callers no longer do.
    if scope.get("http_version") == "1.0":
        return "The request is in HTTP/1.0, as from a proxy."
    if not scope.get("client") or not is_loopback(scope["client"][0]):
        return "The request did not come from a loopback address."
    # A web page can have its own host name resolve to 127.0.0.1.
    if not (name := _HOST.fullmatch(host)) or not is_loopback(name[1] or name[2]):
        return "The request's Host is not localhost, 127.0.0.1 or [::1]."
    own_origin = f"{scope['scheme']}://{host}"
    # Browsers send no Origin for images and links. A link to the console is harmless.
    from_another_site = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_page
    if from_another_site or headers.get("origin", own_origin).lower() != own_origin:
        return "The request came from a web page of another origin."
    return None
