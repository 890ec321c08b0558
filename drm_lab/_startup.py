"""A quicker start for the charts and the server."""

import importlib
import sys


def import_jsonschema_quickly() -> None:
    """Import jsonschema, which Altair and Jupyter need, without its optional checker of web addresses.

    That checker builds a grammar when imported, which takes longer than all our other imports together.
    """
    if "rfc3987_syntax" not in sys.modules:
        sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
        try:
            importlib.import_module("jsonschema")
        finally:
            del sys.modules["rfc3987_syntax"]
