"""Any container to checked columns: their names, kinds, gaps and groups."""
