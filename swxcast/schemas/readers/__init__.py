"""File formats, one module each, recognised by content."""
