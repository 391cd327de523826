"""Checked columns to a local score: one module per kind of data."""
