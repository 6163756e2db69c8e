"""Numbers only: friction, pump curves, power flow, the node method and verification."""
