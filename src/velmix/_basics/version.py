"""The version of velmix."""

__version__ = "0.5.0"
