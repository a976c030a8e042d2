"""In: a real sample. Out: samples with a known answer, and how well errors cover it."""
