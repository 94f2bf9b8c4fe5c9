"""Simulated lines with known truth. Nothing here shares a model with the stages that it tests."""
