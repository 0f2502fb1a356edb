"""The engines: a folder each, one registry, and one table of tuning parameters."""
