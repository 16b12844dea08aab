"""The EEG recorder's twin."""
