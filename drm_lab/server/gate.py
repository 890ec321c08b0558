"""Who may talk to the server."""

import ipaddress
import secrets
from typing import Any
from urllib.parse import urlsplit

import tornado.httputil
import tornado.routing
import tornado.web


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def token_for(host: str, token: str | None) -> str | None:
    return token or (None if is_loopback(host) else secrets.token_urlsafe(18))


class Refusal(tornado.web.RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.finish("drm-lab answers only its own pages, at the address it printed.")


class Gate(tornado.routing.Router):
    """Turns away requests made by other sites, and on loopback those addressed to another name.

    A web page can point its own name at 127.0.0.1; the Host header then gives it away.
    """

    def __init__(self, app: tornado.web.Application, loopback: bool) -> None:
        self.app, self.loopback = app, loopback

    def find_handler(self, request: tornado.httputil.HTTPServerRequest, **options: Any) -> Any:
        origin = request.headers.get("Origin")
        foreign = origin is not None and urlsplit(origin).netloc.lower() != request.host.lower()
        if foreign or (self.loopback and not is_loopback(request.host_name)):
            return self.app.get_handler_delegate(request, Refusal)
        return self.app.find_handler(request, **options)
