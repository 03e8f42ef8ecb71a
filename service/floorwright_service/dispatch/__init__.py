"""The process that runs jobs. Ray ends a driver whose cluster dies, so it stands apart."""
