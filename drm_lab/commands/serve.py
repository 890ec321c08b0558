"""Serve the apps and open the start page."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("--port", type=int, metavar="N", help="default: 8866, or the next that is free")
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on; any but loopback needs a token")
    parser.add_argument("--token", help="the token that visitors need (default: made when needed)")
    parser.add_argument("--no-browser", action="store_true", help="print the address, and open nothing")


def run(args: argparse.Namespace) -> None:
    from ..server import serve

    serve(port=args.port, open_browser=not args.no_browser, host=args.host, token=args.token)
