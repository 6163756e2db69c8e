"""The simulator: a heating network under plug flow, from what an operator sets. docs/model.md has its laws."""
