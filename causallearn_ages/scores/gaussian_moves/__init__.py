"""The moves of GES under the Gaussian score, for whole families at a time."""
