"""The store: the one true record of every job."""
