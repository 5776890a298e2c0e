"""What can be known of a polyhedron without counting its points. Internal."""
