"""The searches. They work on integers, and reach the data only through a `Score`."""
