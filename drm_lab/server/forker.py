"""Starts kernels by copying itself, once it has loaded the libraries. Linux only.

A copy is ready in a fraction of the time of a new Python, and shares the libraries' memory with all others.
This process never sees anyone's data. It reads one request per line, and answers with the kernel's process id.
"""

import gc
import importlib
import json
import os
import signal
import sys
from typing import Any

PRELOADED = ["drm_lab.widgets", "ipykernel.kernelapp", "statsmodels.api"]


def become_kernel(argv: list[str], env: dict[str, str], cwd: Any) -> None:
    import ipywidgets
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for stream in (0, 1):  # the pipes to the server stay with the original
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    os.environ.update(env)
    os.chdir(cwd or ".")
    app = IPKernelApp.instance(parent_handle=os.getppid())  # so that it ends if the server is killed
    app.initialize(argv)
    ipywidgets.register_comm_target()  # it does this when imported, but there was no kernel then
    app.start()


def main() -> None:
    for name in PRELOADED:
        importlib.import_module(name)
    gc.freeze()  # or each copy's garbage collector would write to, and so duplicate, the shared memory
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # ended kernels need no one to wait for them
    for line in sys.stdin:
        if pid := os.fork():
            print(pid, flush=True)
            continue
        try:
            become_kernel(**json.loads(line))
        finally:
            os._exit(0)


if __name__ == "__main__":
    main()
