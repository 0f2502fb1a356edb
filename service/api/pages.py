"""The dashboard's files, and the headers that keep a browser from misusing any answer."""

from pathlib import Path

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import examples
from wcsp_core.plans.files import ASSETS

_DASHBOARD = Path(__file__).parents[1] / "dashboard"
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; object-src 'none'"
_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"private, no-cache"),
]


def add_pages(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    @app.get("/dashboard/", include_in_schema=False)
    async def to_dashboard() -> Response:
        return RedirectResponse("/dashboard")

    @app.get("/dashboard", include_in_schema=False)
    async def dashboard() -> Response:
        return FileResponse(_DASHBOARD / "index.html", headers={"Content-Security-Policy": _POLICY})

    app.mount("/dashboard/examples", StaticFiles(directory=examples.FOLDER))
    app.mount("/dashboard/plans", StaticFiles(directory=ASSETS))
    app.mount("/dashboard", StaticFiles(directory=_DASHBOARD))


class SafeHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        await self._app(scope, receive, with_headers)


class HeadAsGet:
    """Answers HEAD wherever GET has an answer that ends. The server leaves the body out."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "HEAD" and not scope["path"].endswith("/events"):
            scope = {**scope, "method": "GET"}
        await self._app(scope, receive, send)
