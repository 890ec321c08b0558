"""A server that is full, short of files, or has lost a kernel goes on serving."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import psutil
import pytest
from support.driving import WAIT_SECONDS, open_app, redrawn, running, visitor

import drm_lab as dl
from drm_lab.server import limits
from drm_lab.server.limits import GB

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="sets Linux's limits")


def ask(server, path="voila/render/lexis.ipynb", method="GET"):
    home, _, query = server.url.partition("?")
    try:
        with urlopen(Request(f"{home}{path}?{query}", method=method), timeout=WAIT_SECONDS) as answer:
            return answer.status, answer.read().decode()
    except HTTPError as refusal:
        return refusal.code, refusal.read().decode()


def kernel_of(html):
    return re.search(r'"kernelId": "([^"]+)', html)[1]


@on_linux
@pytest.mark.slow
def test_a_crowd_at_a_server_with_256_files_is_served_or_told_it_is_full():
    command = ["sh", "-c", 'ulimit -n 256 && exec "$@"', "sh", sys.executable, "-m", "drm_lab"]
    with running("--no-browser", "--port", "0", "--base-url", "epi", command=command) as server:
        assert "/epi/?token=" in server.url
        with ThreadPoolExecutor(20) as crowd:
            answers = list(crowd.map(lambda _: ask(server), range(20)))
        assert sorted(status for status, _ in answers) == [200] * 4 + [503] * 16
        assert all(("widget-view" if status == 200 else "is full") in html for status, html in answers)
        assert ask(server, "")[0] == 200
        assert ask(server, "api/kernels", "POST")[0] == 404  # the apps' pages are the only way to a kernel
        assert ask(server, f"voila/api/shutdown/{kernel_of(min(answers)[1])}", "POST")[0] == 204
        assert [ask(server)[0] for _ in range(2)] == [200, 503]

        (forker,) = psutil.Process(server.pid).children()
        kernel = min(forker.children(), key=psutil.Process.create_time)
        assert kernel.nice() == min(forker.nice() + 5, 19)
        assert kernel.rlimit(psutil.RLIMIT_DATA)[0] == max(limits.total_memory() // 4, 2 * GB)
    assert "Traceback" not in server.output()


@on_linux
@pytest.mark.browser
def test_a_crash_is_shown_to_its_visitor_frees_the_place_and_spares_the_others(browser, page):
    # With no pool, each kernel is known to belong to one visitor.
    script = (
        "from drm_lab.server import app; settings = app._settings\n"
        "def no_pool(*given): c = settings(*given); c.VoilaConfiguration.default_pool_size = 0; return c\n"
        "app._settings = no_pool; app.serve(0, False, max_visitors=2)"
    )
    with running(command=[sys.executable, "-c", script]) as server, visitor(browser) as unlucky:
        open_app(unlucky, server.url, "lexis")
        (forker,) = psutil.Process(server.pid).children()
        (kernel,) = forker.children()
        open_app(page, server.url, "lexis")
        assert ask(server)[0] == 503
        kernel.kill()
        unlucky.locator(".drm-lost").wait_for()
        with redrawn(page.locator(".drm-board").first):
            page.get_by_role("slider").first.press("ArrowRight")
        assert ask(server)[0] == 200
        assert unlucky.locator(".drm-lost").count() == 1
        assert page.locator(".drm-lost").count() == 0


@on_linux
@pytest.mark.slow
def test_open_files_are_raised_and_the_memory_cap_stops_a_huge_job_but_not_a_figure():
    script = """
import os, resource, numpy
from drm_lab.charts.export import to_png
from drm_lab.server import limits
from drm_lab.widgets.board import Board
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 1000))
print(limits.raise_open_files(), resource.getrlimit(resource.RLIMIT_NOFILE)[0])
limits.confine(os.getpid(), 2 * limits.GB)
import altair
board = Board()
board.attempt(lambda: numpy.empty(3 * limits.GB, "uint8"))
print(board.error)
print(to_png(altair.Chart(altair.Data(values=[{"a": 1}])).mark_point().encode(x="a:Q"))[:4])
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "1000 1000" in printed
    assert "out of memory" in printed
    assert "PNG" in printed


def test_the_default_limits_follow_the_machine(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    assert limits.visitor_limit(None, 65536, 8 * GB) == 40
    assert limits.memory_limit(None, True, 16 * GB) == 4 * GB
    assert limits.memory_limit(None, False, 16 * GB) == 0
    for asked in (0, 5):
        with pytest.raises(dl.DataError, match="--max-visitors"):
            limits.visitor_limit(asked, 256, 8 * GB)
    for asked in (1, float("nan")):
        with pytest.raises(dl.DataError, match="--max-memory"):
            limits.memory_limit(asked, True, 8 * GB)
    monkeypatch.setattr(sys, "platform", "darwin")
    assert limits.visitor_limit(None, 10240, 8 * GB) == 20
    assert limits.memory_limit(None, True, 16 * GB) == 0


def test_the_server_uses_no_private_name_of_jupyter_or_voila():
    from jupyter_client.provisioning import LocalProvisioner
    from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager, ServerKernelManager
    from voila.app import Voila
    from voila.tornado.handler import TornadoVoilaHandler

    theirs = [LocalProvisioner(), AsyncMappingKernelManager(), ServerKernelManager(), Voila, TornadoVoilaHandler]
    private = {name for base in theirs for name in dir(base) if re.fullmatch(r"_[a-z]\w*", name)}
    for source in Path(limits.__file__).parent.glob("*.py"):
        assert not private & set(re.findall(r"(?:\.|def )(_\w+)", source.read_text(encoding="utf-8"))), source.name
