"""Published values, with which ours are compared."""

from velmix.cells.rotation import HELD_OORT

PUBLISHED_MOTION = {  # U, V, W and their errors in km/s. For some, only V is listed
    "Dehnen & Binney (1998)": (10.00, 5.25, 7.17, 0.36, 0.62, 0.38),
    "Hogg et al. (2005)": (10.1, 4.0, 6.7, 0.5, 0.8, 0.2),
    # Their errors of (0.72, 0.47, 0.37), and in quadrature their systematic ones of (1, 2, 0.5).
    "Schönrich et al. (2010)": (11.1, 12.24, 7.25, 1.2, 2.05, 0.62),
    "Golubov et al. (2013)": (None, 3.06, None, None, 0.68, None),
    "Ding et al. (2019)": (8.63, 4.76, 7.26, 0.64, 0.49, 0.36),
    "Wang et al. (2021)": (None, 10.16, None, None, 0.51, None),
    "Robin et al. (2022)": (None, 11.06, None, None, 0.94, None),
}
PUBLISHED_OORT = {  # values and errors
    "Bovy (2017)": (tuple(HELD_OORT), (0.4, 0.4, 0.4, 0.6)),
    "Li, Zhao & Yang (2019)": ((15.1, -13.4, -2.7, -1.7), (0.1, 0.1, 0.1, 0.2)),
}
HELD_SOURCE = "Bovy (2017)"
HELD_ERROR = 2.0  # km/s/kpc: about how far published values, and halves of the sky, differ
