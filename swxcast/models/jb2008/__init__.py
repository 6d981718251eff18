"""The four solar drivers of JB2008, 1 to 27 days ahead: LSTMs stacked with ridge regression."""
