"""In: a VOTable's XML. Out: a `Source`, whose rows are read a piece at a time."""
