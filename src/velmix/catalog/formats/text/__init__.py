"""In: a text file. Out: a `Source`, found by its header and split into cells."""
