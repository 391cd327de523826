"""One HTML page on an analysis, to explore and to hand on."""
