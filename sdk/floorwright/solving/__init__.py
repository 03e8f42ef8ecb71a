"""Solving in one call, on this machine or on a server."""
