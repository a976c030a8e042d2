"""From passes to a maximum. In: a start and constraints. Out: the fitted mixtures."""
