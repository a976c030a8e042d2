"""The velocity map, with the peaks that were found."""

import numpy as np
import pandas as pd

from velmix.kinematics.moving_groups.presentation import Report
from velmix.plots import VelocityMap


class Peaks(VelocityMap):
    """The peaks' names stand in a column on either side."""

    def __init__(self, report: Report, name: str) -> None:
        peaks, marks = pd.DataFrame(report.table).sort_values("V"), {}
        for side, x in ((peaks[peaks.U < -15], -92.0), (peaks[peaks.U >= -15], 70.0)):
            heights = np.linspace(-110, 50, len(side) + 2)[1:-1]
            for row, own, u, v, y in zip(
                side.index, side.name, side.U, side.V, heights, strict=True
            ):
                marks[f"{row}: {own}" if own else str(row)] = (u, v, x, y)
        super().__init__(report.record["mixture"], marks)
