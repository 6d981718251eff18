"""Scoring forecasts as their measurements arrive, and feeding coverage back into bands."""
