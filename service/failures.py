"""From any exception to an error of the wire."""

from api_schemas.errors import Error
from wcsp.errors import ServiceError
from wcsp_core import InputError, WcspError

__all__ = ["INPUT_CODES", "ServiceError", "error_of"]

INPUT_CODES = frozenset({"invalid_input", "invalid_option", "unsupported", "too_large"})
"""The codes that put the fault with the problem or its options."""


def error_of(failure: BaseException) -> Error:
    match failure:
        case ServiceError():
            return failure.error
        case InputError(code=code, message=message, line=line, column=column, path=path):
            return Error(code=code, message=message, line=line, column=column, path=path)
        case MemoryError():
            return Error(code="memory_limit", message="the solver ran out of memory")
        case WcspError():
            return Error(code="engine_error", message=str(failure))
        case _:
            return Error(code="internal", message=f"{type(failure).__name__}: {failure}")
