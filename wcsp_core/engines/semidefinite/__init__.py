"""Branch and bound on two-valued variables with pairwise costs, bounded by a semidefinite relaxation."""
