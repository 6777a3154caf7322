"""Offers a desk to a browser on this machine, and to nothing else."""

import secrets
import signal
import socket
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

import uvicorn
from pydantic import BaseModel, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Receive, Scope, Send

from ...support.collector import set_aside_what_stays
from ...support.errors import OmrbenchError
from ...support.templates import render
from ..engraved import text_font
from .desk import Desk
from .views import Json
from .worklist import Outdated

HOST = "127.0.0.1"
_SECONDS_BETWEEN_LOOKS = 0.3
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Command(BaseModel):
    """What the page sends. It is refused if the list has changed since the `edition` that the page shows."""

    action: Literal["accept", "refuse", "look", "pick", "accept-above", "undo", "save", "save-pair"]
    edition: int
    item: str = ""
    number: int = 0
    confidence: float = Field(default=1, ge=0, le=1)
    held_too: bool = False
    seconds: float | None = Field(default=None, ge=0, allow_inf_nan=False)

    def run(self, desk: Desk) -> Json:
        if self.edition != desk.edition:
            raise Outdated
        if self.action == "accept-above":
            return desk.accept_above(self.confidence, self.held_too, self.seconds)
        if self.action == "undo":
            return desk.undo()
        if self.action == "save":
            return desk.save()
        if self.action == "save-pair":
            return desk.save_pair()
        return desk.decide(self.action, self.item, self.number, self.seconds)


class Guard:
    """Another site must not reach the desk through the person's browser, not even by a name that points here."""

    def __init__(self, app: ASGIApp, port: int, secret: str) -> None:
        self._app, self._secret = app, secret
        self._hosts = (f"{HOST}:{port}", f"localhost:{port}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        host, given = headers.get("host"), scope["path"].removeprefix("/").partition("/")[0]
        is_ours = host in self._hosts and headers.get("origin") in (None, f"http://{host}")
        if is_ours and secrets.compare_digest(given.encode(errors="replace"), self._secret.encode()):
            await self._app(scope, receive, send)
        else:
            refusal = PlainTextResponse("Open the whole address that `omrbench review` printed.", 403, _HEADERS)
            await refusal(scope, receive, send)


def routes_of(desk: Desk) -> list[Route]:
    def answer(work: Callable[[], Json]) -> Response:
        """Every answer has the desk's state, by which the page knows whether it is still up to date."""
        with desk.lock:
            try:
                content, status = work(), 200
            except Outdated:
                content, status = {"error": "The list has changed meanwhile. Please look again."}, 409
            except OmrbenchError as error:
                content, status = {"error": str(error)}, 400
            return JSONResponse(content | {"state": desk.state()}, status, _HEADERS)

    def showing(view: Callable[..., Json]) -> Callable[[Request], Response]:
        return lambda request: answer(lambda: view(**request.path_params))

    def page(request: Request) -> Response:
        template = Path(__file__).parents[1] / "templates" / "desk.html"
        values = {"title": desk.source.scores[0].title, "has_scan": desk.strips is not None, "is_served": True}
        return HTMLResponse(render(template, font=text_font(), **values).encode(errors="replace"), headers=_HEADERS)

    def strip(request: Request) -> Response:
        system = request.path_params["system"]
        if desk.strips is None or system >= len(desk.strips.scan.systems):
            return PlainTextResponse("The scan has no such system.", 404, _HEADERS)
        try:
            return Response(
                desk.strips.picture(system), 200, _HEADERS | {"Cache-Control": "private, max-age=86400"}, "image/png"
            )
        except OmrbenchError as error:
            return PlainTextResponse(str(error), 404, _HEADERS)

    async def act(request: Request) -> Response:
        try:
            command = Command.model_validate_json(await request.body())
        except ValidationError as error:
            return JSONResponse({"error": error.errors()[0]["msg"]}, 400, _HEADERS)
        return await run_in_threadpool(answer, lambda: command.run(desk))

    endpoints: dict[str, Callable[[Request], Response | Awaitable[Response]]] = {
        "/": page,
        "/state": lambda request: JSONResponse({"state": desk.state()}, headers=_HEADERS),
        "/list": showing(lambda: desk.views.listing()),
        "/line/{number:int}": showing(lambda number: desk.views.line(number)),
        "/card/{key}": showing(lambda key: desk.views.card(desk.item(key))),
        "/card/{key}/others": showing(lambda key: desk.views.other_readings(desk.item(key))),
        "/card/{key}/{number:int}": showing(lambda key, number: desk.views.picture(desk.item(key), number)),
        "/strip/{system:int}": strip,
    }
    return [*(Route(path, endpoint) for path, endpoint in endpoints.items()), Route("/act", act, methods=["POST"])]


def serve(desk: Desk, announce: Callable[[str], None]) -> None:
    """Until it is interrupted. `announce` gets the address as soon as that can be opened."""
    secret, stop = secrets.token_urlsafe(24), threading.Event()
    with socket.create_server((HOST, 0)) as listener, suppress(KeyboardInterrupt):
        port = listener.getsockname()[1]
        app = Guard(Starlette(routes=[Mount(f"/{secret}", routes=routes_of(desk))]), port, secret)
        config = uvicorn.Config(
            app, log_level="error", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=5
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            set_aside_what_stays()
            threading.Thread(target=_watch, args=(desk, stop), daemon=True).start()
            announce(f"http://{HOST}:{port}/{secret}/")
            uvicorn.Server(config).run([listener])
        finally:
            stop.set()


def _watch(desk: Desk, stop: threading.Event) -> None:
    while not stop.wait(_SECONDS_BETWEEN_LOOKS):
        if desk.look_for_edits():
            set_aside_what_stays()
