"""Names that say more than their text. Only readers make them, so no name in a file can pass for one."""


class SharedName(str):
    """The parts that have this very object as their name are sides of one function."""


class ObjectiveName(SharedName):
    """Of a part of the objective, or of a condition for the objective to have a value."""


OBJECTIVE = ObjectiveName("objective")
