"""Graphs in files: CSV, the text of causal-learn and Tetrad, DOT, GraphML, DAGitty and pictures."""
