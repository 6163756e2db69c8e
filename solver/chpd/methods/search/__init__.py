"""The search under plug flow: simulate the network, and optimise only what an operator sets."""
