"""How deep every defect is, and will be."""
