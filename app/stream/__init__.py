"""The Streams view."""
