"""Any container to named, typed and checked columns, with each row's group and weight."""
