"""What the neural recorders' twins share."""
