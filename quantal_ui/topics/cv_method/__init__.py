"""Whether a change was presynaptic or postsynaptic."""
