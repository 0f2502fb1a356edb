"""A model's data: JSON, CSV and Excel files, and Python's own values."""
