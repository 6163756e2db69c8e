"""Builds the packages of CHPD and tries them out. It is no part of what is installed."""
