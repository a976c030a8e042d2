"""In: a file's bytes, or a table in memory. Out: a `Source` of named columns and their cells."""
