"""In: observed stars. Out: reasons to doubt them that hold for any question, each with a code."""
