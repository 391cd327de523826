"""GES, ARGES-skeleton and their path of penalties."""
