"""The pass again, compiled by numba. Start at `_e_step.py`. In and out: as for numpy's."""
