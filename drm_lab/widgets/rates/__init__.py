"""The app for rates."""
