"""A flat model as a graph: decisions at the bottom, and above them all that can be computed from them."""
