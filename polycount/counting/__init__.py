"""The algorithms, on plain integers. Internal: not part of the public interface."""
