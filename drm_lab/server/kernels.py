"""The Python processes behind the apps: one for each open tab."""

import asyncio
import json
import os
import subprocess
import sys
import threading
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.provisioning import LocalProvisioner
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager, ServerKernelManager

_PYTHON = [sys.executable, "-m", "ipykernel_launcher"]
# The matrices are small, so several BLAS threads per visitor would only fight for the cores.
_ENV = {"OPENBLAS_NUM_THREADS": "1"}
_ONE_AT_A_TIME = threading.Lock()


class OwnPython(KernelSpecManager):
    """Runs the apps in the Python that runs us, whatever other kernels the user has installed."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {"python3": ""}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        options = ["-f", "{connection_file}", "--HistoryManager.enabled=False", "--IPKernelApp.log_level=ERROR"]
        return KernelSpec(argv=_PYTHON + options, language="python", display_name="Python", env=_ENV)


@cache
def _forker() -> subprocess.Popen[str]:
    """See `forker`. It ends when its input closes, which is when we end."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("forker.py"))]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, **pipes, text=True, env=os.environ | _ENV, start_new_session=True)


def _fork(request: str) -> int:
    with _ONE_AT_A_TIME:
        if _forker().poll() is not None:
            _forker.cache_clear()
        forker = _forker()
        assert forker.stdin and forker.stdout
        print(request, file=forker.stdin, flush=True)
        return int(forker.stdout.readline())


class _Copy(psutil.Process):
    """A forked kernel, with as much of `subprocess.Popen` as Jupyter uses."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return None if self.is_running() else 0

    def send_signal(self, number: int) -> None:
        if self.is_running():
            os.kill(self.pid, number)


class _Forking(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        request = {"argv": cmd[len(_PYTHON) :], "env": options["env"], "cwd": options.get("cwd")}
        self.pid = await asyncio.to_thread(_fork, json.dumps(request))
        self.process = _Copy(self.pid)
        return self.connection_info


class QuickKernel(ServerKernelManager):
    """On Linux, where classes are hosted and forking is safe, each kernel is a copy of one that is ready."""

    handed_out = False

    async def _async_pre_start_kernel(self, **options: Any) -> Any:
        if sys.platform == "linux" and self.provisioner is None:
            name = options["kernel_id"]
            self.provisioner = _Forking(kernel_id=name, kernel_spec=self.kernel_spec, parent=self)
        return await super()._async_pre_start_kernel(**options)


class Kernels(AsyncMappingKernelManager):
    """Ends the kernels that nobody is connected to."""

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        # Voilà asks this only once a kernel has left its pool. The time spent waiting there must not count as
        # idle, or the first visitor after a quiet spell could lose the kernel before their browser connects.
        kernel: Any = self.get_kernel(kernel_id)
        if not kernel.handed_out:
            kernel.handed_out, kernel.last_activity = True, datetime.now(UTC)
        await super().cull_kernel_if_idle(kernel_id)

    async def shutdown_all(self, now: bool = False) -> None:  # type: ignore[override]
        await asyncio.gather(*self._pending_kernels.values(), return_exceptions=True)  # those still starting
        await super().shutdown_all(now=now)
