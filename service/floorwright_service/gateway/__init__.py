"""The process that answers callers. It knows the store, but not Ray."""
