"""The server behind ``drm-lab``."""

import asyncio
import errno
import logging
import re
import shutil
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from typing import Any
from urllib.parse import urlencode

import tornado.httpserver
import tornado.ioloop
import tornado.netutil
import tornado.web
from traitlets.config import Config
from voila.app import Voila

from ..errors import DataError
from ..readers import paths
from . import limits
from .address import Address, read_address
from .gate import Gate, is_loopback, token_for
from .kernels import Kernels, OwnPython, QuickKernel
from .mime import correct_mime_types
from .pages import AppPage, StartPage
from .start_page import APPS, STATIC

DEFAULT_PORT = 8866
IDLE_SECONDS = 300

# Voilà's page links a style sheet on the internet. Behind a firewall that drops packets the page would
# wait for it for ever; this policy makes the browser skip it, and keeps every request on this server.
POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"


class AppServer(Voila):
    """Voilà with our start page, and without its file browser."""

    sockets: list[socket.socket]
    address: Address

    def init_settings(self) -> dict[str, Any]:
        # Without our own log function, Tornado would print every refused or missing address.
        return {**super().init_settings(), "log_function": lambda handler: None}

    def init_handlers(self) -> list[Any]:
        closed = ("/voila/tree", "/voila/files", "/voila/api/contents", "/voila/query")
        names = "|".join(map(re.escape, APPS))
        handlers: list[Any] = [
            (self.server_url, StartPage),
            (f"{self.server_url}pictures/(\\w+\\.png)", tornado.web.StaticFileHandler, {"path": STATIC}),
        ]
        if self.server_url != "/":
            handlers.append((self.server_url.rstrip("/"), tornado.web.RedirectHandler, {"url": self.server_url}))
        for pattern, *rest in super().init_handlers():
            if pattern in ("/login", "/logout"):  # Voilà leaves these two outside the base URL
                pattern = self.server_url + pattern[1:]
            if "/voila/render/" in pattern:
                pattern, rest[0] = pattern.replace("(.*)", f"((?:{names})\\.ipynb)"), AppPage
            if pattern != self.server_url and not any(part in pattern for part in closed):
                handlers.append((pattern, *rest))
        return handlers

    def listen(self) -> None:
        gate = Gate(self.app, is_loopback(self.ip), self.address)
        tornado.httpserver.HTTPServer(gate).add_sockets(self.sockets)
        host = socket.gethostname() if self.ip in ("0.0.0.0", "::") else self.ip
        page = self.base_url + (f"?{urlencode({'token': self.token})}" if self.token else "")
        address = f"http://{f'[{host}]' if ':' in host else host}:{self.port}{page}"
        if self.address.host and not is_loopback(self.ip):  # the gate would refuse the machine's own name
            address = f"{self.address.scheme}://{self.address.host}{page}"
        self.ioloop = tornado.ioloop.IOLoop.current()
        loop = asyncio.get_event_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(self.ioloop.stop))
        print(f"drm-lab is running at {address}")
        if self.address.host:
            print(f"Give visitors {self.address.scheme}://{self.address.host}{page}")
        print(f"Open apps allowed at once: {self.kernel_manager.max_visitors}. Press Ctrl-C to stop it.", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        try:
            self.ioloop.start()
        finally:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not leave kernels behind
            logging.disable()  # pages that were being prepared would complain of their dying kernels
            self.ioloop.run_sync(lambda: self.kernel_manager.shutdown_all(now=True))
            shutil.rmtree(self.connection_dir, ignore_errors=True)


def _settings(max_visitors: int, memory: int) -> Config:
    config = Config()
    config.Kernels.max_visitors = max_visitors
    config.QuickKernel.memory = memory
    # A kernel started afresh would know nothing of its page, which would look alive and answer nothing.
    config.KernelRestarter.restart_limit = 0
    config.Voila.log_level = "CRITICAL"
    config.Voila.tornado_settings = {
        "headers": {"Content-Security-Policy": POLICY},
        "websocket_max_message_size": 32 * 2**20,  # uploads come in pieces well below this
    }
    config.VoilaConfiguration.kernel_spec_manager_class = OwnPython
    config.VoilaConfiguration.multi_kernel_manager_class = Kernels
    config.MultiKernelManager.kernel_manager_class = f"{QuickKernel.__module__}.QuickKernel"
    # Kernels that start together can be given the same TCP port, and then one dies. Socket files have no such
    # race, but their paths must be short.
    if sys.platform == "linux" and len(tempfile.gettempdir()) < 35:
        config.KernelManager.transport = "ipc"
    config.VoilaConfiguration.preheat_kernel = True
    config.VoilaConfiguration.allow_template_override = "NO"
    config.VoilaConfiguration.allow_theme_override = "NO"
    # When a class arrives at once, messages queue up. By default Voilà would give up on them, and send a blank page.
    config.NotebookClient.iopub_timeout = config.NotebookClient.startup_timeout = 600
    config.NotebookClient.store_widget_state = False
    config.ZMQChannelsWebsocketConnection.limit_rate = False
    # A closing tab asks for its kernel to end. This catches the tabs that could not say goodbye.
    config.MappingKernelManager.cull_idle_timeout = IDLE_SECONDS
    config.MappingKernelManager.cull_interval = max(IDLE_SECONDS // 20, 1)
    return config


def _bind(host: str, port: int | None) -> list[socket.socket]:
    for candidate in [*range(DEFAULT_PORT, DEFAULT_PORT + 20), 0] if port is None else [port]:
        try:
            return tornado.netutil.bind_sockets(candidate, host)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise DataError(f"Cannot listen on {host}, port {candidate}: {error.strerror}.") from error
    raise DataError(f"Port {port} is in use. Choose another with --port, or leave it out to take a free one.")


def serve(
    port: int | None = None,
    open_browser: bool = True,
    host: str = "127.0.0.1",
    token: str | None = None,
    base_url: str | None = None,
    public_url: str | None = None,
    max_visitors: int | None = None,
    max_memory: float | None = None,
) -> None:
    """Serve the apps until interrupted. The arguments are the flags in docs/hosting.md.

    Behind a proxy, and on any address but loopback, a token is required, and made if not given.
    """
    if port is not None and not 0 <= port <= 65535:
        raise DataError(f"The port must be from 0 to 65535, not {port}.")
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # or it remarks on Jupyter's own ping settings
    address = read_address(base_url, public_url)
    shared = address.proxied or not is_loopback(host)
    memory = limits.total_memory()
    config = _settings(
        limits.visitor_limit(max_visitors, limits.raise_open_files(), memory),
        limits.memory_limit(max_memory, shared, memory),
    )
    server = AppServer(config=config, root_dir=str(paths.APPS), open_browser=open_browser, ip=host)
    server.address = address
    server.base_url = address.path
    server.token = token_for(host, token, address.proxied)
    server.sockets = _bind(host, port)
    server.port = server.sockets[0].getsockname()[1]
    correct_mime_types()
    server.initialize([])
    server.start()
