"""Voilà, set up to work offline and to serve nothing but the apps."""

# ruff: noqa: E402
from .._startup import import_jsonschema_quickly

import_jsonschema_quickly()

from .app import serve

__all__ = ["serve"]
