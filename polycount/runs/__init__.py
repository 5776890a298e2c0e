"""Tasks, threads, executors, checkpoints and progress. It knows no mathematics. Internal."""
