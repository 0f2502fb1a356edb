"""The cost function network: how it is built, its presolve and its consistencies."""
