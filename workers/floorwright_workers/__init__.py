"""Floorwright's engines, the board on which they trade, and the Ray tasks that run them."""
