"""Finished numbers -> CSV columns and LaTeX. Fits nothing. Not public."""

__all__: list[str] = []
