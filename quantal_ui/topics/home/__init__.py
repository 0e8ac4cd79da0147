"""What N, p and q are."""
