"""Scores of a hindcast against measurements and baselines, with a report."""
