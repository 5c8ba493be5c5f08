"""Exact functions of time: sums of exponentials, and `Curve`, through which users see them."""
