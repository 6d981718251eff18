"""Electron flux at geostationary orbit, from NARMAX ensembles."""
