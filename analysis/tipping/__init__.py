"""How far a prior can move before the conclusion changes."""
