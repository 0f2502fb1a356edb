"""A file a propagator. Each reads its constraint from a slice of integers, which its docstring lays out."""
