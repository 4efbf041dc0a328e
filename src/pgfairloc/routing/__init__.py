"""A stored region as the solver's Distances: by a search of its network, from its matrix, or in straight lines."""
