"""The library's exceptions."""


class WcspError(Exception):
    """The base of all errors that wcsp raises on purpose."""


class InputError(WcspError):
    """The problem or an option is at fault. `line`, `column` and the JSON `path` say where."""

    code = "invalid_input"

    def __init__(
        self, message: str, *, line: int | None = None, column: int | None = None, path: str | None = None
    ) -> None:
        super().__init__(message)
        self.message, self.line, self.column, self.path = message, line, column, path

    def __str__(self) -> str:
        places = [f"line {self.line}" if self.line else "", f"column {self.column}" if self.column else ""]
        place = ", ".join(filter(None, [*places, self.path]))
        return f"{place}: {self.message}" if place else self.message


class UnsupportedError(InputError):
    """The input is well formed, but it uses something that a format or an engine does not take."""

    code = "unsupported"


class LimitError(InputError):
    """The input passes a stated limit."""

    code = "too_large"


class EngineError(WcspError):
    """An engine crashed or contradicted the checker. No answer is better than a wrong one."""


class ContradictionError(EngineError):
    """A claim of an engine is false, so that none of its claims can be trusted."""
