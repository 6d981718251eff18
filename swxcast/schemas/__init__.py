"""What data looks like: the series catalogue, messages, and file readers and writers."""
