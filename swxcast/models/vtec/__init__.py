"""Vertical TEC at any station, 1 to 24 hours ahead: an MLP, a CNN and an ELM, stacked."""
