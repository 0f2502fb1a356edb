"""Linear rows as clauses."""
