"""The two searches that suit any graph, and their moves."""
