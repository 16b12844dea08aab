"""The 64-channel ECoG recorder's twin."""
