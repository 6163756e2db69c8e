"""The physics against measurements and other tools. `python -m benchmarks.validation` writes the page."""
