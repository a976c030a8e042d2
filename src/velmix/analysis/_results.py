"""The result of an analysis."""

import copy
import html
import warnings
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any

import pandas as pd

from velmix.mixture import Mixture
from velmix.notation import analyses
from velmix.tables import collect_warnings, summarize
from velmix.workflow import BINNED_FIGURES, FIGURES

if TYPE_CHECKING:
    from astropy.coordinates import CartesianRepresentation
    from matplotlib.figure import Figure


class AnalysisWarning(UserWarning):
    """A reason to doubt a result."""


class Results:
    """What `analyze` and `open_results` return. Print it for a summary.

    Attributes
    ----------
    settings : dict
        Every setting, as in config.yaml.
    tables : dict of DataFrame
        By the name of their file, without .csv: "parameters", "covariances", "selection", ...
    warnings, notices : list of str
        The reasons to doubt the result; and what was assumed, skipped or left out.
    figures : list of str
        The names that `figure` takes.
    """

    def __init__(
        self, products: Mapping[str, Any], settings: Mapping[str, Any], outdated: Sequence[str] = ()
    ) -> None:
        self._products, self._outdated = products, outdated  # files' contents, by their paths
        self.settings = dict(settings)
        self.tables: dict[str, pd.DataFrame] = {
            PurePosixPath(name).stem: table
            for name, table in products.items()
            if name.endswith(".csv")
        }
        self.warnings = collect_warnings(products, outdated)
        self.notices = list(products["work/sample.json"]["notices"])
        self.figures = [
            name
            for name, inputs in FIGURES.items()
            if set(inputs.values()) <= set(products)
            and (len(self.parameters) > 1 or name not in BINNED_FIGURES)
        ]

    @property
    def parameters(self) -> pd.DataFrame:
        """The paper's fit of each bin, as in tables/parameters.csv."""
        return self.tables["parameters"]

    @property
    def velocity_map(self) -> Mixture:
        """The mixture of the velocity map, in km/s."""
        saved = self._product("velocity_map_mixture.json", "velocity_map")
        return Mixture(saved["amplitudes"], saved["means"], saved["covariances"])

    @property
    def calibration(self) -> dict[str, Any]:
        """As calibration.json."""
        return self._product("calibration.json", "calibration")

    def to_dict(self) -> dict[str, Any]:
        """As lsr.json, for the analyses that were run. What is not determined is None."""
        return self._product("lsr.json", "all")

    def solar_motion(self, analysis: str | None = None) -> "CartesianRepresentation":
        """The Sun's (U, V, W), for ``astropy.coordinates.LSR(v_bary=...)``.

        By default it is that of the leading analysis: "corrected", except for the paper's stars.
        """
        import astropy.units as u
        from astropy.coordinates import CartesianRepresentation

        lsr = self.to_dict()
        known = analyses(lsr)
        analysis = analysis or next(iter(known), "corrected")
        if analysis not in known:
            remedy = f"Choose from: {', '.join(known)}" if known else "It takes 2 bins or more"
            raise ValueError(f"there is no solar motion from {analysis!r}. {remedy}")
        motion = [lsr[analysis][name] for name in "UVW"]
        if None in motion:
            raise ValueError("these stars do not determine the solar motion. See the warnings")
        return CartesianRepresentation(motion * u.km / u.s)

    def figure(self, name: str) -> "Figure":
        """Draw one of ``figures``, such as "fig2_lsr". Save it with its ``savefig``."""
        from velmix.plots import draw

        if name not in self.figures:
            raise ValueError(f"there is no figure {name!r} here. Use: {', '.join(self.figures)}")
        return draw(name, **{key: self._products[path] for key, path in FIGURES[name].items()})

    def __repr__(self) -> str:
        return summarize(self._products, self._outdated)

    def _repr_html_(self) -> str:
        bins = self.parameters.to_html(max_cols=12, max_rows=8, index=False)
        return f"<pre>{html.escape(repr(self))}</pre>{bins}"

    def _product(self, name: str, target: str) -> Any:
        if name not in self._products:
            raise ValueError(
                f"these results have no {name}. Run the target {target}, or include it in analyze"
            )
        return copy.deepcopy(self._products[name])


def issue_warnings(results: Results) -> Results:
    """As Python warnings, at the line that called `analyze` or `open_results`."""
    for text in results.warnings:
        warnings.warn(text, AnalysisWarning, stacklevel=3)
    return results
