"""What a run aims at beyond one sum of costs: ranked goals, and staying close to a baseline."""
