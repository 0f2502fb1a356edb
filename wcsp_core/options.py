"""Options as the library's functions take them: an object, keywords, or both."""

from typing import Any

from pydantic import ValidationError

from api_schemas import Options
from wcsp_core.errors import InputError


def merged(options: Options | None, settings: dict[str, Any]) -> Options:
    """The keywords win. What a subclass adds, such as a job's priority, is left out."""
    given = {name: getattr(options, name) for name in Options.model_fields} if options else {}
    try:
        return Options(**given | settings)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"], path=str(first["loc"][0])) from None
