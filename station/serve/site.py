"""The addresses that are served: two kinds of page, their updates, and three files of our own."""

import hashlib
from importlib.resources import files

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from station.core.paths import is_run
from station.serve.catalogue import key_of
from station.serve.lookout import Lookout, View
from station.serve.markup import render

_STATIC = {"page.css": "text/css", "page.js": "text/javascript", "icon.svg": "image/svg+xml"}


def make_site(lookout: Lookout) -> Starlette:
    """Starlette calls these in threads, so a slow disk holds up no other request."""

    def view_of(key: str | None) -> View:
        if view := lookout.view(key):
            return view
        raise HTTPException(404, "There is no such run here.")

    def page(request: Request) -> Response:
        own = key_of(lookout.root, lookout.root) if is_run(lookout.root) else None
        key = request.path_params.get("key", own)
        updates = f"/runs/{key}/updates" if key else "/updates"
        return HTMLResponse(render("page.html", view=view_of(key), updates=updates, version=_version))

    def updates(request: Request) -> Response:
        """Only those parts whose versions the browser does not `have`."""
        view, held = view_of(request.path_params.get("key")), request.query_params.get("have", "").split(",")
        parts = [
            {"id": name, "version": version, "html": html}
            for name, html in view.parts.items()
            if (version := _version(name, html)) not in held
        ]
        return JSONResponse({"title": view.title.encode(errors="replace").decode(), "parts": parts})

    site = Starlette(
        routes=[
            Route("/", page),
            Route("/updates", updates),
            Route("/runs/{key}", page),
            Route("/runs/{key}/updates", updates),
            *(Route(f"/static/{name}", _static(name)) for name in _STATIC),
        ]
    )
    site.router.redirect_slashes = False
    return site


def _static(name: str) -> Response:
    return Response((files("station.serve") / "static" / name).read_bytes(), media_type=_STATIC[name])


def _version(name: str, html: str) -> str:
    return hashlib.sha256(f"{name} {html}".encode(errors="replace")).hexdigest()[:12]
