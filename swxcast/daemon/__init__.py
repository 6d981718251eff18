"""The outside world: command line, settings, runners, HTTP and metrics."""
