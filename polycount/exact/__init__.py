"""Exact numbers, lattices and linear programs. Internal: not part of the public interface."""
