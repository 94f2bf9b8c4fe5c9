"""From a grid to meanings and units, or to a question."""
