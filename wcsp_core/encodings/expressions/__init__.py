"""Expressions in a Circuit: integers in the order and direct encodings, and in binary where they are wide."""
