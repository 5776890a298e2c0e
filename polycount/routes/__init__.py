"""One folder for each method. No route imports another, or the planner. Internal."""
