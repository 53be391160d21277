"""A loopback server in front of an ERP, real or not, where a test can make the network misbehave."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Call:
    method: str
    path: str
    headers: dict
    body: bytes

    @property
    def writes(self):
        return (
            self.path.endswith("/create")
            or b'purchase.create"' in self.body
            or self.path == "/api/resource/Purchase%20Order"
        )


@dataclass
class Reply:
    status: int
    body: bytes
    headers: dict = field(default_factory=dict)
    cut: bool = False


def reply(status, document, **headers):
    return Reply(
        status, json.dumps(document).encode(), {name.replace("_", "-"): value for name, value in headers.items()}
    )


class Front(ThreadingHTTPServer):
    """Set `meddle(call, erp)` to change what happens to a call. If it gives None, the connection is dropped."""

    def __init__(self, erp):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.erp, self.calls = f"http://127.0.0.1:{self.server_port}", erp, []
        self.mend()

    def mend(self):
        self.meddle = lambda call, erp: erp(call)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        headers = {name.lower(): value for name, value in self.headers.items()}
        call = Call(self.command, self.path, headers, self.rfile.read(int(headers.get("content-length", 0))))
        self.server.calls.append(call)
        if answer := self.server.meddle(call, self.server.erp):
            with suppress(ConnectionError):
                self.send_response(answer.status)
                for name, value in {"Content-Length": len(answer.body), **answer.headers}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(answer.body[: len(answer.body) // 2] if answer.cut else answer.body)

    do_POST = do_GET

    def log_message(self, *arguments):
        pass
