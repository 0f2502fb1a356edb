"""The engines that work through a SAT solver."""
