"""Simplifies a network and finds its structure, before any search."""
