"""Parameter studies: their runs, their tables and their summaries."""
