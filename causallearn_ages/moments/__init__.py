"""Sufficient statistics of a design: by sums over its rows, or by EM."""
