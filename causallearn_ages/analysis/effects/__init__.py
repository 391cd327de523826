"""Total effects: those that a graph allows, and one estimate that allows for the search."""
