"""Quantal analysis of synapses."""
