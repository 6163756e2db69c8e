"""The laws as cvxpy expressions, compiled once into a scaled program."""
