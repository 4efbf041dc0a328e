"""The certified method: lexicographic minimax, proven level by level."""
