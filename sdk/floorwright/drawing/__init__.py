"""Pictures: each kind makes a `Sketch`, and one renderer draws them all."""
