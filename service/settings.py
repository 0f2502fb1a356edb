"""The service's settings. Each is a flag, and also the environment variable `WCSP_<NAME>`."""

import base64
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_core import PydanticCustomError

from api_schemas.errors import Error
from service.failures import ServiceError
from service.machine import usable_cores

MEGABYTE = 2**20
Seconds = Annotated[float, Field(gt=0, le=10**9)]
_Listed = BeforeValidator(lambda text: text.replace(",", " ").split() if isinstance(text, str) else text)
Keys = Annotated[tuple[SecretStr, ...], _Listed]
SECRETS = {"api_keys", "admin_keys", "webhook_secret"}
"""These have no flags, which any user of the machine could read, and workers do not get them."""
_HOST = re.compile(r"(\[[0-9a-fA-F:.]+\]|[\w.-]+)(:\d{1,5})?")


def _data_home() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")) / "wcsp"


class WorkerSettings(BaseModel):
    """What `wcsp worker` needs."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    redis_url: str | None = Field(None, repr=False, description="A Redis 7+ or Valkey server for the queue.")
    lease: Seconds = Field(10, description="Seconds of silence after which a worker loses its job.")
    max_attempts: int = Field(3, ge=1, description="Crashes and lost workers after which a job fails.")
    log_format: Literal["auto", "json", "text"] = Field(
        "auto", description="`auto` is text on a terminal and JSON lines elsewhere."
    )

    @classmethod
    def load(cls, flags: dict[str, Any]) -> Self:
        """A flag that was given wins over the environment."""
        found = {name: os.environ.get(variable_of(name)) or None for name in cls.model_fields}
        found |= {name: value for name, value in flags.items() if name in found and value is not None}
        try:
            return cls.model_validate({name: value for name, value in found.items() if value is not None})
        except ValidationError as invalid:
            error = Error.of_invalid(invalid)
            name = str(error.path)
            error.path = variable_of(name) if flags.get(name) is None else flag_of(name)
            raise ServiceError(error) from None


class Settings(WorkerSettings):
    """What `wcsp serve` needs."""

    host: str = Field("127.0.0.1", description="The address to listen on; other than loopback needs keys.")
    port: int = Field(8000, ge=0, le=65535, description="The port to listen on; 0 picks a free one.")
    workers: int = Field(
        default_factory=lambda: min(usable_cores(), 8),
        ge=0,
        description="Worker processes; 0 serves the API alone. By default one a core, up to 8.",
    )
    data_dir: Path = Field(
        default_factory=_data_home,
        description="Where the embedded server keeps jobs. By default ~/.local/share/wcsp.",
    )
    max_upload_mb: float = Field(100, gt=0, le=500, description="The largest request, in MiB.")
    max_queued: int = Field(10_000, ge=1, description="Queued jobs a key.")
    default_time_limit: Seconds = Field(3600, description="Seconds for a job that names no time limit.")
    max_time_limit: Seconds = Field(86_400, description="The longest time limit that a job may ask for.")
    max_threads: int = Field(8, ge=1, description="The most threads that a job may ask for.")
    max_memory_mb: int = Field(4096, ge=1, description="MiB for all the processes of one job.")
    retention: Seconds = Field(7 * 86_400, description="Seconds for which a job is kept after it ends.")
    max_kept_mb: float = Field(
        512, ge=0, le=10**9, description="MiB for the models of ended jobs; past it, the oldest go."
    )
    webhook_hosts: Annotated[tuple[str, ...], _Listed] = Field(
        default_factory=tuple, description="What webhooks may call: HOST or HOST:PORT, separated by commas."
    )
    api_keys: Keys = ()
    admin_keys: Keys = ()
    webhook_secret: SecretStr | None = Field(None, validate_default=True)

    @field_validator("webhook_hosts")
    @classmethod
    def _are_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        if not all(map(_HOST.fullmatch, hosts)):
            raise PydanticCustomError("host", "list each as HOST or HOST:PORT, without a scheme, a path or *")
        return hosts

    @field_validator("webhook_secret")
    @classmethod
    def _can_sign(cls, secret: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        if info.data.get("webhook_hosts") and not signing_key(secret):
            message = "webhooks need a secret in base64, such as whsec_$(openssl rand -base64 32)"
            raise PydanticCustomError("secret", message)
        return secret


def signing_key(secret: SecretStr | None) -> bytes:
    """Empty if the secret is not as Standard Webhooks writes one."""
    text = secret.get_secret_value().strip().removeprefix("whsec_").rstrip("=") if secret else ""
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        return b""


def variable_of(name: str) -> str:
    return f"WCSP_{name.upper()}"


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"
