"""Tours whose cost is a sum over arcs: chained 2-opt and or-opt."""
