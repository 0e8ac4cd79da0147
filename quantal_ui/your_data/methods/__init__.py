"""Each method's estimator, results and charts, for a recording whose truth is unknown."""
