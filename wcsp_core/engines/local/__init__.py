"""Local search: good solutions early, and on problems too large to prove."""
