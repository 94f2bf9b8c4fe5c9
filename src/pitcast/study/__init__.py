"""The study file: its keys, their units and defaults, and how it is read."""
