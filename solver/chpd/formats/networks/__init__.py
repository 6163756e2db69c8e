"""Other programs' feeders and heating networks as cases."""
