"""What is proved about each core."""
