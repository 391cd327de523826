"""The three searches that users call, their options, and the building of a record."""
