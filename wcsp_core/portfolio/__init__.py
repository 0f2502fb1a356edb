"""The `auto` engine: which engines start, and with what shares."""
