"""FlatZinc, by the specification in MiniZinc's handbook."""
