"""Catalog files -> one table of stars with fixed column names; and the selection cuts."""

from velmix.catalog._read import read_catalog

__all__ = ["read_catalog"]
