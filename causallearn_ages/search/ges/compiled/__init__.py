"""GES and its path once more, compiled, to keep pace with the annealed search.

The plain ``ages`` must do without Numba, and so has its own engine. This one gives the same
graphs. It goes through every clique among a node's neighbours one by one, and gives up where there
are many, as the other engine is made for that. Importing any module here imports Numba.
"""
