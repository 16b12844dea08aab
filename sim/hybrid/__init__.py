"""The array recorder's twin."""
