"""The nerve recorder's twin."""
