"""Streaming space-weather forecasts with calibrated uncertainty."""
