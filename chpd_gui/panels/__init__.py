"""The inspector, tables, profiles, problems and the other panels around the canvas."""
