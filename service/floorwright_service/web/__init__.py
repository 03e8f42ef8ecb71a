"""JSON over HTTP, and the planning page that is served beside it."""
