"""An order of building, in which each stage keeps the sites before it."""
