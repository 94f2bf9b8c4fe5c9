"""The models that are fitted to matched defects, and their two engines."""
