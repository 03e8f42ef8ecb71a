"""Runs a job on several worker processes, wherever those were started. Nothing here knows Ray."""
