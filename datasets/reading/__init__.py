"""Reads users' tables as they were saved, and says what it had to guess or leave out."""
