"""Floorwright's service: gateway, store, dispatcher, metrics and command line."""
