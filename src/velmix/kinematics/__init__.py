"""Stars -> observations; the disk + halo model; the LSR; artificial data. Not public."""

__all__: list[str] = []
