"""The practical on the page: the choice of a case, and then its three tabs."""
