def touring(goal, groups, rng):
    yield 0.0
