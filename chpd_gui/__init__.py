"""The desktop window of CHPD."""
