"""Thin disk, thick disk and halo: the probabilities of single stars, and the shares in cells."""
