"""What every other package builds on: arrays, the sky's axes, warnings, progress, safe writing."""
