"""The compiled local searches of the slot engines."""
