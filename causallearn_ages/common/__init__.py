"""What every stage shares: type aliases, messages, names, and limits of the machine."""
