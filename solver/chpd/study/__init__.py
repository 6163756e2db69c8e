"""Many solves as one job: rolling horizon, independent days and scenarios."""
