import os
from pathlib import Path

import pytest

# The matrices are small: extra BLAS threads only fight the other test workers for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)  # before pytest chooses tests by their marks
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker("browser")


@pytest.fixture(autouse=True)
def quick_tests_start_no_server_or_kernel(request, monkeypatch):
    """Keep `start.sh test quick` quick: a test that starts Chromium, drm-lab's server or a kernel must be marked."""
    if request.node.get_closest_marker("slow") or request.node.get_closest_marker("browser"):
        return

    def refuse(*_, **__):
        pytest.fail("This test starts Chromium, a server or a kernel. Mark it with @pytest.mark.slow.")

    monkeypatch.setattr("support.driving.sync_playwright", refuse)
    monkeypatch.setattr("support.driving.Popen", refuse)
    monkeypatch.setattr("jupyter_client.manager.AsyncKernelManager.start_kernel", refuse)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real test data, which the project may not redistribute."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("DRM_LAB_TEST_DATA", default))
    if not folder.is_dir():
        reason = f"real test data not found in {folder}; set DRM_LAB_TEST_DATA to their folder"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session", autouse=True)
def no_downloaded_data(tmp_path_factory):
    """Keep the tests away from whatever the user has fetched."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DRM_LAB_DATA", str(tmp_path_factory.mktemp("downloads")))
        yield


@pytest.fixture(scope="module")
def browser():
    from support.driving import HOW_TO_GET_CHROMIUM, chromium

    with chromium() as found:
        if found is None:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(HOW_TO_GET_CHROMIUM)
        yield found


@pytest.fixture(scope="module")
def server(browser):
    from support.driving import running

    with running("--no-browser", "--port", "0") as process:
        yield process


@pytest.fixture
def page(browser):
    from support.driving import visitor

    with visitor(browser) as opened:
        yield opened
