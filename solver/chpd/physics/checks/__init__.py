"""The exact laws, held against a schedule: one module a layer."""
