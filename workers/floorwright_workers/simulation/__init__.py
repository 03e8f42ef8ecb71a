"""A discrete-event simulation of parts, machines and vehicles on any graph of aisles."""
