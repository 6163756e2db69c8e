"""Lower bounds: convex relaxations, and their refinement."""
