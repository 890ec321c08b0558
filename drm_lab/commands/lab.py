"""Copy the lessons into a folder, never over a changed file, and open JupyterLab there."""

import argparse
from pathlib import Path

from ..server.mime import correct_mime_types


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("drm-lab-lessons"))
    parser.add_argument("--student", action="store_true", help="leave out the solutions")
    parser.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    parser.add_argument("--port", type=int, default=argparse.SUPPRESS, metavar="N")
    parser.add_argument("--no-browser", action="store_true", default=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> None:
    from ..course.lessons import LAB_SETTINGS, copy_lessons

    for name in copy_lessons(args.folder, args.student):
        print(f"Kept your {name}, which differs from this version. Rename it to get a fresh copy.")
    print(f"The lessons are in {args.folder}", flush=True)
    if not args.copy_only:
        from jupyterlab.labapp import LabApp

        options = [
            f"--ServerApp.root_dir={args.folder.resolve()}",
            "--LabApp.default_url=/lab/tree/00_start_here.ipynb",
            f"--LabApp.app_settings_dir={LAB_SETTINGS}",
        ]
        # JupyterLab would otherwise ask the internet for news, updates and extensions.
        options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly", "--ServerApp.allow_root=True"]
        options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--ip=127.0.0.1"]
        options += ["--no-browser"] * args.no_browser + [f"--port={args.port}"] * (args.port is not None)
        correct_mime_types()
        LabApp.launch_instance(options)
