"""Circuits of random gates, averaged on a few copies of each site."""
