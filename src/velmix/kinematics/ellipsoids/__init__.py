"""The velocity ellipsoid in any cells, anywhere in the disk.

In: selected stars. `sort_into_cells`, then `fit_ellipsoids` for each block of cells, then
`gather_ellipsoids`. Out: a row per cell, each star's cell, and the reasons to doubt them.
"""
