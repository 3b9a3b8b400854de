"""A site fitted to its measurements: the distributions of a case are the priors."""
