"""Another name for `wcsp.client`, which programs may still use."""

from wcsp.client import Client, ServiceError

__all__ = ["Client", "ServiceError"]
