"""The twin of the 16-channel ECoG recorder."""
