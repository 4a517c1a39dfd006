"""Finds rows of totals, means and the like, by their arithmetic and their labels."""
