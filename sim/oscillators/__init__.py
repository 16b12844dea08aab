"""What the twins of the recorders with oscillator ADCs share."""
