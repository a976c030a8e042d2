"""Made-up stars under Gaia DR3's names. As a program, it writes what DaCHS needs to serve them."""

import sys
from pathlib import Path

import numpy as np

from catalogs import turning_disk

UNITS = {"ra": "deg", "dec": "deg", "parallax": "mas", "parallax_error": "mas"}
# Another archive's table of the same stars: other names and units, and no whole number to slice by.
MIRROR = {"ra": "ra_icrs", "dec": "de_icrs", "parallax": "plx", "parallax_error": "e_plx"}
MIRROR |= {"pmra": "pmra", "pmra_error": "e_pmra", "pmdec": "pmde", "pmdec_error": "e_pmde"}
MIRROR |= {"bp_rp": "bp_rp", "phot_g_mean_mag": "gmag"}


def tap_stars():
    stars, rng = turning_disk(6000, 350, radial_share=0.6, seed=3), np.random.default_rng(3)
    six = rng.random(6000) < 0.1
    return (
        stars.rename(columns={"B-V": "bp_rp", "Vmag": "phot_g_mean_mag"})
        .assign(
            bp_rp=1.25 * stars["B-V"],
            random_index=rng.permutation(60_000)[:6000],
            ruwe=rng.uniform(0.8, 1.45, 6000),
            astrometric_params_solved=np.where(six, 95, 31),
            nu_eff_used_in_astrometry=np.where(six, np.nan, 1.8 - 0.35 * stars["B-V"]),
            pseudocolour=np.where(six, 1.8 - 0.35 * stars["B-V"], np.nan),
        )
        .round(6)
    )


def described(name, table):
    table.to_csv(Path(sys.argv[1], f"{name}.csv"), index=False)
    units = UNITS | {"plx": "arcsec", "e_plx": "mas"}
    kinds = {"i": 'type="bigint" required="True"', "f": 'type="double precision"'}
    columns = (
        f'<column name="{c}" {kinds[table[c].dtype.kind]} unit="{units.get(c, "")}"/>'
        for c in table
    )
    return (
        f'<table id="{name}" onDisk="True" adql="True">{"".join(columns)}</table>'
        f'<data id="load_{name}"><sources>{name}.csv</sources><csvGrammar/>'
        f'<make table="{name}"><rowmaker idmaps="*"/></make></data>'
    )


if __name__ == "__main__":
    stars = tap_stars()
    mirror = stars[list(MIRROR)].assign(parallax=stars.parallax / 1000).rename(columns=MIRROR)
    tables = described("gaia_source", stars) + described("mirror", mirror)
    Path(sys.argv[1], "q.rd").write_text(
        f'<resource schema="gaiadr3"><meta name="title">Test stars</meta>{tables}</resource>'
    )
