"""The server's guards, and how it ends its kernels."""

import asyncio
import http.client
import json
import re
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit
from urllib.request import urlopen

import psutil
import pytest
from jupyter_client.session import Session
from support.driving import WAIT_SECONDS, running, wait_until
from tornado.websocket import websocket_connect

from drm_lab.commands.cli import main
from drm_lab.server.app import IDLE_SECONDS
from drm_lab.server.gate import token_for


def status(server, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=WAIT_SECONDS)
    connection.request("GET", path, headers=headers)
    return connection.getresponse().status


def new_kernel(server):
    page = urlopen(f"{server.url}voila/render/lexis.ipynb", timeout=WAIT_SECONDS).read().decode()
    return re.search(r'"kernelId": "([^"]+)', page)[1]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_server_guards_and_ctrl_c():
    with running("--no-browser", "--port", "0", "--token", "secret") as server:
        assert status(server, "/?token=secret") == 200
        assert status(server, "/") == status(server, "/voila/render/survey.ipynb") == 302  # to the login page
        assert status(server, "/?token=secret", Host="other.example") == 403
        assert status(server, "/?token=secret", Origin="http://other.example") == 403
        for path in (
            "/voila/files/survey.ipynb",
            "/voila/tree",
            "/voila/api/contents",
            "/voila/render/../00_start_here.ipynb",
        ):
            assert status(server, f"{path}?token=secret") == 404
        wait_until(lambda: len(psutil.Process(server.pid).children(recursive=True)) > 1)
        kernels = psutil.Process(server.pid).children(recursive=True)
        server.send_signal(signal.SIGINT)
        assert server.wait(timeout=WAIT_SECONDS) == 0
        assert "Traceback" not in server.output()
    wait_until(lambda: all(map(has_ended, kernels)))


# A server whose time passes on request: a file named 60 makes every kernel 60 seconds older, and is then removed.
SERVER_WITH_A_CLOCK = """
import datetime, pathlib, sys
from drm_lab.server import app, kernels

settings, cull = app._settings, kernels.Kernels.cull_kernels

def check_every_second(*given):
    config = settings(*given)
    config.MappingKernelManager.cull_interval = 1
    return config

async def cull_on_request(self):
    for request in pathlib.Path(sys.argv[1]).iterdir():
        for prepared in sum(self._pools.values(), []):
            await (await prepared)["task"]
        for kernel in self.list_kernel_ids():
            self.get_kernel(kernel).last_activity -= datetime.timedelta(seconds=int(request.name))
        await cull(self)
        request.unlink()

app._settings, kernels.Kernels.cull_kernels = check_every_second, cull_on_request
app.serve(0, False)
"""


@pytest.mark.slow
def test_a_kernel_is_idle_only_from_when_it_is_handed_out_and_then_ends(tmp_path):
    def let_pass(seconds):
        (tmp_path / str(seconds)).touch()
        wait_until(lambda: not any(tmp_path.iterdir()))

    with running(tmp_path, command=[sys.executable, "-c", SERVER_WITH_A_CLOCK]) as server:
        let_pass(2 * IDLE_SECONDS)  # the kernels wait in the pool for longer than they may be idle
        kernel = f"/api/kernels/{new_kernel(server)}"
        let_pass(0)
        assert status(server, kernel) == 200
        let_pass(IDLE_SECONDS + 1)
        assert status(server, kernel) == 404


@pytest.mark.slow
def test_a_visitor_cannot_run_code(tmp_path):
    async def ask(address):
        channel = await websocket_connect(address)
        code = f"open({str(tmp_path / 'ran')!r}, 'w')"
        for kind, content in [("execute_request", {"code": code, "silent": False}), ("comm_info_request", {})]:
            await channel.write_message(json.dumps({**Session().msg(kind, content), "channel": "shell"}, default=str))
        while json.loads(await channel.read_message())["msg_type"] != "comm_info_reply":  # answers come in order
            pass
        channel.close()

    with running("--no-browser", "--port", "0") as server, ThreadPoolExecutor(1) as thread:
        address = f"{server.url.replace('http', 'ws')}api/kernels/{new_kernel(server)}/channels"
        thread.submit(asyncio.run, asyncio.wait_for(ask(address), WAIT_SECONDS)).result()
    assert not (tmp_path / "ran").exists()


def test_any_address_but_loopback_gets_a_token():
    assert token_for("127.0.0.1", None) is None
    assert len(token_for("0.0.0.0", None)) >= 20
    assert len(token_for("classroom", "")) >= 20


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "is in use" in capsys.readouterr().err
