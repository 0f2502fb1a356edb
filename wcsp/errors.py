"""The exception that carries an error of the wire."""

from api_schemas.errors import Error
from wcsp_core import WcspError


class ServiceError(WcspError):
    """A request was refused, a job failed or the service cannot run. `status` is the HTTP status, if any."""

    def __init__(self, error: Error, status: int | None = None) -> None:
        super().__init__(str(error))
        self.error, self.status = error, status

    @classmethod
    def of(cls, code: str, message: str, status: int | None = None) -> "ServiceError":
        return cls(Error(code=code, message=message), status)
