"""Download public data into the user's cache, or into the folder that DRM_LAB_DATA names."""

import argparse

from ..readers import download, nhanes
from ..readers.who import deaths as who


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("data", choices=["who", "nhanes"])
    parser.add_argument("--from", dest="address", metavar="URL", help="a mirror to use instead")


def run(args: argparse.Namespace) -> None:
    if args.data == "who":
        print(who.TERMS)
        folder = download.fetch_who(download.WHO_ADDRESS if args.address is None else args.address)
    else:
        print(nhanes.CREDIT)
        folder = nhanes.fetch_nhanes(nhanes.ADDRESS if args.address is None else args.address)
    print(f"The files are in {folder}")
