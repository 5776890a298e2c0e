"""Generating functions, chambers and formulas in y. Internal: not part of the public interface."""
