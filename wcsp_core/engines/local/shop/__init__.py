"""Schedules: tabu search on the machine orders of job shops, and a genetic algorithm for the others."""
