"""In: a `Sample`. Out: fits to its bins, their resamples, all its stars, and single ones."""
