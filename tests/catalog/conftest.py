import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def gaia(rng):
    """Thirty made-up stars under the Gaia archive's names, with some gaps."""
    n = 30
    columns = {
        "source_id": 5853498713190525697 + 2 * np.arange(n),
        "ra": rng.uniform(0, 360, n),
        "dec": rng.uniform(-80, 80, n),
        "parallax": rng.uniform(10, 50, n),
        "pmra": rng.normal(0, 100, n),
        "pmdec": rng.normal(0, 100, n),
        **{f"{name}_error": rng.uniform(0.02, 0.1, n) for name in ("parallax", "pmra", "pmdec")},
        "pmra_pmdec_corr": rng.uniform(-0.5, 0.5, n),
        "bp_rp": rng.uniform(0.5, 2, n),
        "phot_g_mean_mag": rng.uniform(6, 12, n),
        "radial_velocity": rng.normal(0, 30, n),
        "radial_velocity_error": rng.uniform(0.2, 2, n),
    }
    table = pd.DataFrame(columns).round(5)
    table.loc[[0, 7], ["radial_velocity", "radial_velocity_error"]] = np.nan
    return table
