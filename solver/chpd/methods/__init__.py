"""The ways from a program to a verified schedule and a proven bound."""
