"""Daily F10.7, 1 to 45 days ahead: N-BEATS networks stacked with a linear member."""
