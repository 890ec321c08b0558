"""drm-lab behind a real nginx on loopback, with the configuration that docs/hosting.md gives."""

import http.client
import os
import re
import shutil
import socket
import ssl
import subprocess
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect
from support.driving import WAIT, WAIT_SECONDS, download, find_chromium, listening, running, settle, upload, wait_until

import drm_lab as dl
from drm_lab.server.address import Address, read_address

AROUND = """daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http { access_log off; client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t;
scgi_temp_path t; include site.conf; }"""
NAME = "stats.example.org"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not (nginx and shutil.which("openssl")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs nginx and openssl")
    folder = tmp_path_factory.mktemp("nginx")
    certify = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={NAME} -keyout key.pem -out certificate.pem"
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"https://{NAME}:{port}/epi/"
    with running("--no-browser", "--port", "0", "--public-url", url, "--max-memory", "2") as server:
        manual = (Path(__file__).parents[2] / "docs" / "hosting.md").read_text(encoding="utf-8")
        (block,) = re.findall(r"```nginx\n(.*?)```", manual, re.S)
        block = block.replace("listen 443", f"listen 127.0.0.1:{port}").replace("/etc/ssl/drm-lab", str(folder))
        block = block.replace("127.0.0.1:8866", urlsplit(server.url).netloc)
        (folder / "site.conf").write_text(block, encoding="utf-8")
        (folder / "nginx.conf").write_text(AROUND, encoding="utf-8")
        with subprocess.Popen([nginx, "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"]) as proxy:
            try:
                wait_until(lambda: proxy.poll() is not None or listening(f"https://127.0.0.1:{port}"))
                assert proxy.poll() is None
                yield SimpleNamespace(url=url, port=port, folder=folder, query=urlsplit(server.url).query)
            finally:
                proxy.terminate()


def ask(site, path, **headers):
    trust = ssl.create_default_context(cafile=site.folder / "certificate.pem")
    trust.check_hostname = False
    connection = http.client.HTTPSConnection("127.0.0.1", site.port, context=trust, timeout=WAIT_SECONDS)
    connection.request("GET", path, headers={"Host": f"{NAME}:{site.port}", **headers})
    return connection.getresponse()


@pytest.mark.slow
def test_the_guards_hold_behind_the_proxy(site):
    assert re.fullmatch(r"token=\S{20,}", site.query)  # made, although the server listens on loopback
    start = f"/epi/?{site.query}"
    welcome = ask(site, start)
    assert welcome.status == 200
    assert re.search("Path=/epi/.*Secure", welcome.getheader("Set-Cookie"))
    for path in ("/epi/", "/epi/?token=wrong", "/epi/voila/render/survey.ipynb"):
        assert ask(site, path).getheader("Location").startswith("/epi/login?")
    assert ask(site, "/epi/", Host="localhost").status == 302
    assert ask(site, "/epi/api/kernels/a-b-c-d-e").status == 403
    assert ask(site, start, Host="other.example").status == 403
    assert ask(site, start, Origin="https://other.example").status == 403
    assert ask(site, start, Origin=f"http://{NAME}:{site.port}").status == 403
    assert ask(site, start, Origin=f"https://{NAME}:{site.port}").status == 200
    for path in ("voila/tree", "voila/files/survey.ipynb", "voila/api/contents"):
        assert ask(site, f"/epi/{path}?{site.query}").status == 404


@pytest.mark.browser
def test_an_app_works_through_the_proxy_and_under_the_lowest_memory_cap(site, browser, tmp_path):
    kind = browser.browser_type
    flags = ["--disable-gpu", f"--host-resolver-rules=MAP {NAME} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    path = find_chromium(SimpleNamespace(chromium=kind))
    with kind.launch(executable_path=path, args=[*flags, "--no-proxy-server"], timeout=WAIT) as knows_the_name:
        page = knows_the_name.new_page(ignore_https_errors=True)
        page.set_default_timeout(WAIT)
        sockets, answers = [], []
        page.on("websocket", lambda opened: sockets.append(opened.url))
        page.on("response", lambda answer: answers.append(answer))
        page.goto(site.url)
        page.get_by_label("Password or token").fill(site.query.removeprefix("token="))
        page.keyboard.press("Enter")
        page.wait_for_url(site.url)
        page.wait_for_function("[...document.images].filter((image) => image.naturalWidth).length === 5")
        answers.clear()
        page.get_by_role("link", name="Repeated surveys").click()
        settle(page)
        assert sockets and all(url.startswith(site.url.replace("https", "wss")) for url in sockets)
        assert all(answer.url.startswith((site.url, "blob:", "data:")) for answer in answers)
        assert b"drm_lab" in download(page, "Code", tmp_path).read_bytes()
        upload(page, shutil.copy(dl.datasets.NORTH_KARELIA_FILE, tmp_path / "mine.csv"))
        expect(page.get_by_text("mine.csv").first).to_be_visible()
        page.get_by_role("link", name="Home").click()
        page.wait_for_url(site.url)
        kernel = re.search("kernels/([^/]+)", sockets[0])[1]
        wait_until(lambda: ask(site, f"/epi/api/kernels/{kernel}?{site.query}").status == 404)


def test_addresses_are_put_as_a_browser_would_send_them():
    assert not read_address(None, None).proxied
    assert read_address("epi", None) == Address("/epi/")
    expected = Address("/a/b/", "https", "example.org")
    assert read_address(None, "HTTPS://Example.org:443/a/b") == read_address("/a/b", "https://example.org") == expected


@pytest.mark.parametrize(
    ("base", "public"),
    [("/../", None), ("/a b/", None), ("https://x.org/a", None), (None, "x.org"), ("/a/", "https://x.org/b/")],
)
def test_a_bad_address_is_refused(base, public):
    with pytest.raises(dl.DataError, match="--public-url"):
        read_address(base, public)
