"""Turns a planner's tables into a problem."""
