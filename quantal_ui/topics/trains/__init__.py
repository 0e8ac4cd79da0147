"""Mean, variance and covariance in trains."""
