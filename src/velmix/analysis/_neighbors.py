"""From the results of one question in a folder, to those of the others."""

from collections.abc import Mapping
from typing import Any


class Neighbors:
    """A base of every result, so that ``open_results(folder).populations`` works on any of them."""

    _neighbors: Mapping[str, Any] = {}  # by question

    @property
    def ellipsoids(self) -> Any:
        """The ellipsoids in the same results folder, as `velmix.ellipsoids` returns them."""
        return self._neighbor("ellipsoids")

    @property
    def populations(self) -> Any:
        """The populations in the same results folder, as `velmix.populations` returns them."""
        return self._neighbor("populations")

    @property
    def moving_groups(self) -> Any:
        """The groups in the same results folder, as `velmix.moving_groups` returns them."""
        return self._neighbor("moving_groups")

    def _neighbor(self, question: str) -> Any:
        if question not in self._neighbors:
            raise ValueError(
                f"these results have no {question}. Run the target {question}, or velmix.{question}"
            )
        return self._neighbors[question]
