"""Finished tables -> figures. Fits nothing. Not public."""

__all__: list[str] = []
