"""In: the table of stars. Out: those that are fitted, each once, and what each cut took."""
