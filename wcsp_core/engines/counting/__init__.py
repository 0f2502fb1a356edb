"""Refutes a sequence by counting how often each move of its automaton is made."""
