"""The result of a solve, its tables and totals, and the report."""
