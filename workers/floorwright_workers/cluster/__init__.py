"""Everything that knows Ray: starting it, the hub actor and the tasks."""
