"""Voilà, set up to work offline and to serve nothing but the apps."""

from .app import serve

__all__ = ["serve"]
