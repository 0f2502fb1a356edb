"""Presolve of the flat model."""

from wcsp_core.flat.presolve.presolver import presolve

__all__ = ["presolve"]
