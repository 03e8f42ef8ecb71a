"""The `floorwright` command."""
