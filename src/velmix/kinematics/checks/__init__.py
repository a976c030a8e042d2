"""In: observations, or results. Out: every reason to doubt them, each with its code."""
