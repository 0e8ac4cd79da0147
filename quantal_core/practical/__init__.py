"""The practical: a hidden synapse, a rig with a clock, and the marking of an answer."""
