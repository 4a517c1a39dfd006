"""The Tipping points view."""
