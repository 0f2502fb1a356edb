"""The flat model: integer variables and constraints by kind, in arrays. How it is built, and its presolve."""
