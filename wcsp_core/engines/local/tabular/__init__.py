"""Local search on a network of tables, clauses and rows."""
