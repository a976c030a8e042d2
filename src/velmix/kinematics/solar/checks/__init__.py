"""In: the bins, or their results. Out: the reasons to doubt the solar motion."""
