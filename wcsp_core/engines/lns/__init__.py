"""Large neighbourhood search over lcg."""
