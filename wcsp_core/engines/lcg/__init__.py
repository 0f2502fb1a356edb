"""Lazy clause generation: propagators that explain themselves to a clause-learning search."""
