"""A table as a design matrix: a block of columns per variable, and an environment per row."""
