"""A report as blocks, and its two forms: one HTML file, and a PDF."""
