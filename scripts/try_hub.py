"""Try the configuration in docs/hosting.md against a real JupyterHub on loopback.

Needs configurable-http-proxy (npm install -g configurable-http-proxy).
Run: uv run --with jupyterhub python scripts/try_hub.py
"""

import re
import socket
import sys
import tempfile
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.driving import chart, chromium, move_a_lessons_slider, redrawn, running, settle, tab, visitor  # noqa: E402

# In place of real accounts: any name logs in, and gets a home in a temporary folder.
FOR_THE_TRIAL = """
c.JupyterHub.authenticator_class, c.Authenticator.allow_all = "dummy", True
c.JupyterHub.spawner_class, c.SimpleLocalProcessSpawner.home_dir_template = "simple", "{folder}/{{username}}"
c.JupyterHub.bind_url, c.JupyterHub.hub_bind_url = "http://127.0.0.1:{0}", "http://127.0.0.1:{1}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{2}"
c.Spawner.args += ["--allow-root"]
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def memory(hub):
    family = [psutil.Process(hub.pid), *psutil.Process(hub.pid).children(recursive=True)]
    return sum(process.memory_full_info().pss for process in family) / 1e6


with tempfile.TemporaryDirectory() as folder, chromium() as browser:
    (block,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "hosting.md").read_text(encoding="utf-8"), re.S)
    ports = [free_port() for _ in range(3)]
    Path(folder, "jupyterhub_config.py").write_text(
        block + FOR_THE_TRIAL.format(*ports, folder=folder), encoding="utf-8"
    )
    with running(command=["jupyterhub"], cwd=folder, ready="is now running") as hub:
        for student in ("student1", "student2"):
            before = memory(hub)
            with visitor(browser) as page:
                page.goto(f"http://127.0.0.1:{ports[0]}/hub/login")
                page.get_by_label("Username").fill(student)
                page.get_by_label("Username").press("Enter")
                move_a_lessons_slider(page)
                assert "Solution" not in Path(folder, student, "course", "00_start_here.ipynb").read_text(
                    encoding="utf-8"
                )
                with_lesson = memory(hub)
                page.set_viewport_size({"width": 1366, "height": 768})
                page.goto(f"http://127.0.0.1:{ports[0]}/hub/user-redirect/voila/tree/course/apps")
                page.goto(page.get_by_role("link", name="survey.ipynb").evaluate("link => link.href"))
                settle(page)
                tab(page, "Cohort trends")
                with redrawn(chart(page, "Estimated levels")):
                    page.get_by_role("slider", name="Smoothing").press("ArrowRight")
                print(f"{student}: {with_lesson - before:.0f} MB in a lesson, {memory(hub) - before:.0f} with an app")
                page.get_by_role("link", name="Home").click()
                page.get_by_text("stroke.ipynb").wait_for()
