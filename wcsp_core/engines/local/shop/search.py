def sequencing(goal, rng):
    yield 0.0
