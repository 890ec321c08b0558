"""The types with which our web servers send files."""

import mimetypes

_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".wasm": "application/wasm",
}


def correct_mime_types() -> None:
    """Call before serving. On Windows, Python takes these types from the registry, which any program may change.

    A browser refuses a script that comes as ``text/plain``, and the page stays blank.
    """
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)
