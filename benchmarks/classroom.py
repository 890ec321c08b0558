"""A class on loopback. All the visitors' browsers share the server's machine, so the waits are a worst case."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import cycle, islice
from urllib.request import urlopen

import psutil
from measuring import duration, megabytes
from playwright.sync_api import Error
from support.driving import chromium, running, visitor

from drm_lab.server.start_page import APPS

# Notes when the first chart shows, without the delay of asking twenty pages in turn.
FIRST_CHART = """const timer = setInterval(() => {
  if (!document.querySelector(".drm-chart svg")) return;
  clearInterval(timer);
  window.waited = performance.now();
}, 100)"""
MOVE = """() => {
  const board = document.querySelector(".drm-board"), start = performance.now();
  const observer = new MutationObserver((changes) => {
    if (changes.some((change) => change.target !== board)) window.moved ??= performance.now() - start;
  });
  observer.observe(board, { subtree: true, childList: true, attributes: true });
  const handle = document.querySelector(".drm-main .noUi-handle"); // it answers even when folded away
  handle.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
}"""


def processes(server):
    return [psutil.Process(server.pid), *psutil.Process(server.pid).children(recursive=True)]


def memory(server):
    """Shared memory counts once."""
    return sum(process.memory_full_info().pss for process in processes(server))


def noted(page, name):
    with suppress(Error):  # the page is still on its way
        return page.evaluate(f"window.{name}")
    return None


def spread(pages, name, patience):
    deadline = time.monotonic() + patience
    while not all(times := [noted(page, name) for page in pages]):
        assert time.monotonic() < deadline, [
            (page.url, page.inner_text("body")[:300], page.console_messages()[-3:], page.page_errors())
            for page, seen in zip(pages, times, strict=True)
            if not seen
        ]
        time.sleep(3)
    return waits([value / 1000 for value in times])


def waits(times):
    return f"median {duration(statistics.median(times))}, longest {duration(max(times))}"


def server_alone(count=20):
    """The server's share of the wait: start a kernel, run the app and send the page."""
    with running("--no-browser", "--port", "0", "--max-visitors", count) as server, ThreadPoolExecutor(count) as pool:
        time.sleep(15)

        def ask(app):
            start = time.monotonic()
            assert b"widget-view" in urlopen(f"{server.url}voila/render/{app}.ipynb").read()
            return time.monotonic() - start

        times = list(pool.map(ask, islice(cycle(APPS), count)))
    yield f"{count} visitors at once, the server alone", waits(times), "", "", "no hang"


def twenty_visitors(count=20):
    with chromium() as browser, running("--no-browser", "--port", "0", "--max-visitors", count) as server:
        time.sleep(15)  # the teacher starts the server before the class
        idle, before = len(processes(server)), memory(server)
        with ExitStack() as stack:
            pages = [stack.enter_context(visitor(browser)) for _ in range(count)]  # each fails on any error it shows
            for page in pages:
                page.add_init_script(FIRST_CHART)
            for page, app in zip(pages, islice(cycle(APPS), count), strict=True):
                page.evaluate("url => void setTimeout(() => location = url)", f"{server.url}voila/render/{app}.ipynb")
            yield (
                f"{count} browsers on the same machine, to the first chart",
                spread(pages, "waited", 400),
                "",
                "",
                "no hang",
            )
            for page in pages:
                page.wait_for_function("!document.querySelector('.drm-chart:not([data-draws])')", polling=500)
            for page in pages:
                page.evaluate(MOVE)
            yield "All move a slider at once", spread(pages, "moved", 60), "", "", "no hang"
            each = megabytes((memory(server) - before) / count)
            yield "Server memory per visitor", each, f"the idle server: {megabytes(before)}", "", ""
            for page in pages:
                assert not page.locator(".drm-error, .drm-lost").count()
                with page.expect_event("close"):
                    page.close(run_before_unload=True)
        start = time.monotonic()
        while (left := len(processes(server)) - idle) > 0 and time.monotonic() < start + 400:
            time.sleep(1)
        yield "Kernels left after the tabs close", f"{left}, after {duration(time.monotonic() - start)}", "", "", "0"
