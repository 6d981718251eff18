"""Rules on forecasts, and the life of the alerts that they raise."""
