"""From a Model to what engines take: a Network of cost tables, or a Boolean Formula."""
