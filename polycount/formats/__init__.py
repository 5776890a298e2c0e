"""File formats and constraint text. Internal: not part of the public interface."""
