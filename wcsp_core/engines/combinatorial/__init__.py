"""Searches with very cheap nodes, for two special kinds of Boolean problem."""
