"""Each package is installed as a user would, used, upgraded and removed."""
