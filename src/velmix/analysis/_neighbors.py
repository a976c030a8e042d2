"""The results of a folder's several questions lead to one another."""

from collections.abc import Mapping
from typing import Any


class Neighbors:
    """So ``open_results(folder).populations`` holds, whatever else was run in that folder."""

    _neighbors: Mapping[str, Any] = {}  # by question

    @property
    def ellipsoids(self) -> Any:
        """Those of the same folder, as `velmix.ellipsoids` returns them."""
        return self._neighbor("ellipsoids")

    @property
    def populations(self) -> Any:
        """Those of the same folder, as `velmix.populations` returns them."""
        return self._neighbor("populations")

    @property
    def moving_groups(self) -> Any:
        """Those of the same folder, as `velmix.moving_groups` returns them."""
        return self._neighbor("moving_groups")

    def _neighbor(self, question: str) -> Any:
        if question not in self._neighbors:
            raise ValueError(
                f"these results have no {question}. Run the target {question}, or velmix.{question}"
            )
        return self._neighbors[question]
