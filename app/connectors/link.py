"""HTTP to an ERP: reads are tried again, writes never are, and no message shows the address or the secret."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import httpx

from app import __version__
from app.faults import ErpFailure
from app.schemas.base import Json

PAUSES = (0.5, 1.0, 2.0, 4.0)
_LONGEST_PAUSE = 60
_PASSING = (429, 502, 503, 504)
_LONGEST_MESSAGE = 600
_REMEDIES = {
    401: "Check the connection's user and secret.",
    403: "Give the connection's user this right.",
    404: "Check the connection's url and database.",
    429: "Try again later.",
}


class Refused(ErpFailure):
    """The ERP has surely changed nothing."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class _Setback:
    """A failure that may pass."""

    failure: ErpFailure
    wait: float = 0


class Link:
    """A connector sets `complaint`, which finds the ERP's own error message in an answer, and may set `sign_out`."""

    def __init__(self, url: str, secret: str, timeout: float) -> None:
        address = httpx.URL(url)
        self.secret, self._timeout = secret, timeout
        self._private = [secret, url.rstrip("/"), address.netloc.decode(), address.host]
        self.complaint: Callable[[Json], str | None] = lambda answer: None
        self.sign_out: Callable[[], object] = lambda: None
        # A proxy that the environment names cannot reach this machine's own ports.
        local = address.host in ("localhost", "127.0.0.1", "::1")
        headers = {"Accept": "application/json", "User-Agent": f"Stockwright/{__version__}"}
        self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout, trust_env=not local)

    def authorize(self, scheme: str, credentials: str, **headers: str) -> None:
        if not credentials.isascii():
            raise ErpFailure("The connection's key has a character that no key has. Copy it from the ERP again.")
        credentials = credentials.strip()
        self._http.headers.update({"Authorization": f"{scheme} {credentials}", **headers})
        self._private.insert(0, credentials)

    def read(self, doing: str, method: str, path: str, **request: Any) -> Json:
        """`doing` completes "The ERP refused to …"."""
        for pause in PAUSES:
            answer = self._call(doing, method, path, request)
            if not isinstance(answer, _Setback):
                return answer
            if answer.wait > _LONGEST_PAUSE:
                raise answer.failure
            time.sleep(max(pause, answer.wait))
        return self.once(doing, method, path, **request)

    def once(self, doing: str, method: str, path: str, **request: Any) -> Json:
        """For writes. After any failure but `Refused`, the ERP may have done it all the same."""
        answer = self._call(doing, method, path, request)
        if isinstance(answer, _Setback):
            raise answer.failure
        return answer

    def close(self) -> None:
        # A session that is left open expires by itself.
        with suppress(ErpFailure):
            self.sign_out()
        self._http.close()

    def _call(self, doing: str, method: str, path: str, request: dict[str, Any]) -> Json:
        try:
            response, body = self._exchange(method, path, request)
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            cause = self.shown(str(error) or "timed out")
            return _Setback(Refused(f"The ERP cannot be reached ({cause}). Check the connection's url."))
        except httpx.TimeoutException:
            message = f"Asked to {doing}, the ERP did not answer within the `timeout` of {self._timeout:g} seconds."
            return _Setback(ErpFailure(message))
        except httpx.HTTPError:
            return _Setback(ErpFailure(f"Asked to {doing}, the ERP broke off its answer."))

        try:
            answer = json.loads(body)
        except ValueError:
            answer = None
        complaint = self.complaint(answer) if isinstance(answer, dict) else None
        if response.is_success and not complaint:
            cut = f"Asked to {doing}, the ERP's answer was cut short or is not JSON. Check the connection's url."
            return _Setback(ErpFailure(cut)) if answer is None else answer
        status = response.status_code
        said = self.shown(complaint or f"HTTP {status} {httpx.codes.get_reason_phrase(status)}").rstrip(". ")
        if status >= 500:
            failure = ErpFailure(f"The ERP failed to {doing}: {said}.")
        else:
            remedy = _REMEDIES.get(404 if response.is_redirect else status, "")
            failure = Refused(f"The ERP refused to {doing}: {said}. {remedy}".strip(), status)
        if status not in _PASSING:
            raise failure
        wait = response.headers.get("Retry-After", "")
        return _Setback(failure, int(wait) if wait.isdecimal() else 0)

    def _exchange(self, method: str, path: str, request: dict[str, Any]) -> tuple[httpx.Response, bytearray]:
        """httpx times each wait alone, so an answer that trickles in would never time out."""
        deadline, body = time.monotonic() + self._timeout, bytearray()
        with self._http.stream(method, path, **request) as response:
            for chunk in response.iter_bytes():
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
                body += chunk
        return response, body

    def shown(self, text: str) -> str:
        """An ERP's error may quote the request."""
        for private in self._private:
            text = text.replace(private, "[hidden]")
        text = " ".join("".join(own if own.isprintable() else " " for own in text).split())
        return text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "…"
