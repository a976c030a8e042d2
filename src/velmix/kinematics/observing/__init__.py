"""In: selected stars. Out: their velocities in bins, plain and corrected."""
