"""Branch and bound on the compiled state: DFBB, HBFS, BTD and RDS-BTD."""
