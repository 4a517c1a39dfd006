"""Checks of a user's table, which guard what an analysis says of it."""
