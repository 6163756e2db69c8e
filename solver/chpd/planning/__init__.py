"""Planning a day: from its prices and weather, and the last plan's state, to a case that is ready to solve."""
