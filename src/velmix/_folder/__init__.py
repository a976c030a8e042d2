"""A results folder: where each result lies, how it is read, and what it holds in all."""
