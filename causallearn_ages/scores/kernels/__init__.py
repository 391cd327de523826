"""The compiled side of each score. Importing any of these imports Numba."""
