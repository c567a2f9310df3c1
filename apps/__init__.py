"""What the node is worn for."""
