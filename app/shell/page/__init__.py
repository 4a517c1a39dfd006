"""The page of one view, with its controls."""
