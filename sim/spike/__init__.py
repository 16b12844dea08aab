"""The spike recorder's twin."""
