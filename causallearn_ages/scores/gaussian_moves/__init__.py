"""The moves of GES under the Gaussian score, for whole scopes at a time."""
