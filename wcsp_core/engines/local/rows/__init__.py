"""Rosters: each row in turn becomes the best that its own rules allow, by dynamic programming."""
