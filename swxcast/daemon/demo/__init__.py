"""The real daemon on a simulated storm, with no network and no files."""
