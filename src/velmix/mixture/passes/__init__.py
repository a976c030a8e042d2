"""One pass over the data. In: observations and parameters. Out: sums, or values per row."""
