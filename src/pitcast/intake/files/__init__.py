"""From bytes to a grid of typed cells."""
