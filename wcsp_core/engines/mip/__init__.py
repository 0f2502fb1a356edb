"""The engine that works through HiGHS."""
