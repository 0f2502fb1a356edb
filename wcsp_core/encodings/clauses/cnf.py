"""Where encodings put their variables and clauses."""


class Cnf:
    def __init__(self, size: int) -> None:
        self.size = size
        """The variables in use are 1 to `size`."""
        self.clauses: list[list[int]] = []

    def variable(self) -> int:
        self.size += 1
        return self.size

    def add(self, *literals: int) -> None:
        self.clauses.append([*literals])
