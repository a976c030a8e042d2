"""In: a `Source`. Out: the table of stars, in our names and units, and its survey."""
