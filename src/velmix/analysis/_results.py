"""The result of an analysis."""

import copy
import html
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from velmix._basics.arrays import Record
from velmix._basics.doubts import Doubt
from velmix._folder.findings import Findings, as_findings
from velmix._folder.layout import FILES, question_of, table_name
from velmix.analysis._neighbors import Neighbors
from velmix.analysis._running import AnalysisWarning
from velmix.kinematics import ANALYSES, AXES, leading_analysis, motions_in
from velmix.mixture import Mixture
from velmix.notation import shown_error
from velmix.plots import DECLARED_FIGURES, FIGURES
from velmix.settings import Settings
from velmix.tables import collect_warnings, summarize

if TYPE_CHECKING:
    from astropy.coordinates import CartesianRepresentation
    from matplotlib.figure import Figure


class Results(Neighbors):
    """What `analyze` and `open_results` return. Print it for a summary.

    Attributes
    ----------
    settings : dict
        Every setting, as in config.yaml.
    tables : dict of DataFrame
        By the name of their file, without .csv: "parameters", "covariances", "selection", ...
    warnings, notices : list of str
        The reasons to doubt the result; and what was assumed, skipped or left out. Each warning
        has a ``code`` that stays the same from release to release.
    figures : list of str
        The names that `figure` takes.
    """

    def __init__(
        self,
        products: Findings | Mapping[str, Any],
        settings: Settings,
        outdated: Sequence[str] = (),
    ) -> None:
        self._found, self._outdated = as_findings(products), outdated
        self.settings = dict(settings)
        self.tables: dict[str, pd.DataFrame] = dict(self._found.published)
        for analysis in ANALYSES:
            if (table := self.tables.get(table_name("parameters", analysis))) is not None:
                table.attrs["analysis"] = analysis
        self.warnings = collect_warnings(self._found, outdated)
        self.notices = list(self._found.notices)
        leading = leading_analysis(settings)
        self._leading = leading if leading in self._found.table else "baseline"
        self.figures = [
            name
            for name in FIGURES
            if all(each is not None for each in self._inputs(name).values())
            and (len(self.parameters) > 1 or not DECLARED_FIGURES[name].binned)
        ]

    @property
    def parameters(self) -> pd.DataFrame:
        """The baseline's fit of each bin, as in tables/parameters.csv: the paper's method.

        The printed result is the corrected analysis, whose bins are
        ``tables["parameters_corrected"]``.
        """
        return self.tables["parameters"]

    @property
    def velocity_map(self) -> Mixture:
        """The mixture of the velocity map, in km/s."""
        saved = self._product("mixture", "velocity_map")
        return Mixture(saved["amplitudes"], saved["means"], saved["covariances"])

    @property
    def calibration(self) -> Record:
        """The bias and coverage in artificial data sets, as calibration.json has them."""
        return self._product("calibration", "calibration")

    def to_dict(self) -> Record:
        """The solar motions, Oort's constants and the warnings, as lsr.json has them.

        Returns
        -------
        dict
            Each analysis that was run has its ``U``, ``V`` and ``W`` in km/s, with their ``_err``.
            What is not determined is None.

        Raises
        ------
        ValueError
            If the run stopped at the target ``parameters``.
        """
        return self._product("lsr", "all")

    def solar_motion(self, analysis: str | None = None) -> "CartesianRepresentation":
        """The Sun's (U, V, W), for ``astropy.coordinates.LSR(v_bary=...)``.

        By default it is that of the leading analysis: "corrected", except for the paper's stars.
        "jeans" gives V from the Jeans equation, with the corrected U and W.

        Parameters
        ----------
        analysis
            "corrected", "jeans", "baseline", or another analysis that was run.

        Returns
        -------
        astropy.coordinates.CartesianRepresentation
            U, V and W in km/s.

        Raises
        ------
        ValueError
            If that analysis was not run, or the stars do not determine the solar motion.

        Warns
        -----
        AnalysisWarning
            If no ``analysis`` is chosen, and the two values of V differ by over twice their error.
        """
        import astropy.units as u
        from astropy.coordinates import CartesianRepresentation

        lsr = self.to_dict()
        known, chosen = motions_in(lsr), analysis
        if "corrected" in known:
            known["jeans"] = known["corrected"] | lsr["jeans"]
        analysis = analysis or next(iter(known), "corrected")
        if analysis not in known:
            remedy = f"Choose from: {', '.join(known)}" if known else "It takes 2 bins or more"
            raise ValueError(f"there is no solar motion from {analysis!r}. {remedy}")
        motion = [known[analysis][name] for name in AXES]
        if None in motion:
            raise ValueError("these stars do not determine the solar motion. See the warnings")
        if not chosen and (jeans := known.get("jeans")) and jeans["V"] is not None:
            own, error = known[analysis]["V"], shown_error(known[analysis], "V")
            if abs(own - jeans["V"]) > 2 * math.hypot(error, jeans["V_err"]):
                text = (
                    f"V is {own:.1f} +- {error:.1f} km/s by the line fit, which is used here, but "
                    f"{jeans['V']:.1f} +- {jeans['V_err']:.1f} by the Jeans equation. Which is "
                    f"right is open. Choose: solar_motion({analysis!r}) or solar_motion('jeans')."
                )
                warnings.warn(Doubt("v-disputed", text), AnalysisWarning, stacklevel=2)
        return CartesianRepresentation(motion * u.km / u.s)

    def figure(self, name: str) -> "Figure":
        """Draw one of ``figures``, such as "fig2_lsr". Save it with its ``savefig``.

        Parameters
        ----------
        name
            One of ``figures``.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its ``savefig``.

        Raises
        ------
        ValueError
            If there is no such figure.
        """
        from velmix.plots import draw

        if name not in self.figures:
            raise ValueError(f"there is no figure {name!r} here. Use: {', '.join(self.figures)}")
        if (question := question_of(name)) != "solar_motion":
            return self._neighbors[question].figure(name)
        return draw(name, self._leading, self.settings.get("style"), **self._inputs(name))

    def __repr__(self) -> str:
        return summarize(self._found, self._outdated)

    def _repr_html_(self) -> str:
        bins = self.parameters.to_html(max_cols=12, max_rows=8, index=False)
        return f"<pre>{html.escape(repr(self))}</pre><p>The bins of the baseline:</p>{bins}"

    def _inputs(self, name: str) -> dict[str, object]:
        figure = DECLARED_FIGURES[name]
        return {kind: self._found.get(kind, figure.shown(self._leading)) for kind in figure.inputs}

    def _product(self, kind: str, target: str) -> Record:
        if (found := getattr(self._found, kind)) is None:
            remedy = f"Run the target {target}, or include it in analyze"
            raise ValueError(f"these results have no {FILES[kind]}. {remedy}")
        return copy.deepcopy(found)
