"""The design planner's page."""
