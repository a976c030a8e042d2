"""In: a table of bins. Out: the Sun's motion, Oort's constants, and V by Jeans."""
