"""Moving groups: the peaks of the deconvolved velocity distribution, and their significance."""
