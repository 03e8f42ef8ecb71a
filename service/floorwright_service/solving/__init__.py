"""What turns the work of the engines into events and a result, with or without a gateway."""
