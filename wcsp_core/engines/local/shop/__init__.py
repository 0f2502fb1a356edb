"""Job shops: tabu search on the order of each machine, and on the choice of machines."""
