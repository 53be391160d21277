"""Serves under a path prefix, whether or not the proxy takes it off."""

from starlette.datastructures import MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Prefix:
    """The prefix is the setting `root_path`, or else the server's own, as in `uvicorn --root-path`."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        root = scope["type"] == "http" and (scope["app"].state.settings.root_path or scope.get("root_path"))
        if not root:
            await self._app(scope, receive, send)
        elif scope["path"] == root:
            # The console's addresses are relative, so its own must end in a slash.
            await RedirectResponse(f"{root}/")(scope, receive, send)
        else:
            scope["root_path"] = root
            if not scope["path"].startswith(f"{root}/"):
                scope["path"] = root + scope["path"]

            async def send_with_prefix(message: Message) -> None:
                if message["type"] == "http.response.start":
                    headers = MutableHeaders(scope=message)
                    if headers.get("location", "").startswith("/v1/"):
                        headers["location"] = root + headers["location"]
                await send(message)

            await self._app(scope, receive, send_with_prefix)
