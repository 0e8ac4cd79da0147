"""The page that sets the published results against ours."""
