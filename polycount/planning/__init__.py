"""The questions, the reductions between them, the race, and the table of routes. Internal."""
