"""The app for repeated surveys."""
