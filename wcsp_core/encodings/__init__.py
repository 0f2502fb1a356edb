"""From the flat model to what engines take: a Formula, a Program or a Network."""
