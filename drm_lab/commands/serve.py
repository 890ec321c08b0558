"""Serve the apps and open the start page."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("--port", type=int, metavar="N", help="default: 8866, or the next that is free")
    parser.add_argument("--no-browser", action="store_true", help="print the address, and open nothing")


def run(args: argparse.Namespace) -> None:
    from ..server import serve

    serve(port=args.port, open_browser=not args.no_browser)
