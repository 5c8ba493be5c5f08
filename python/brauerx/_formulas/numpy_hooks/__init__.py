"""The special methods by which NumPy reaches a formula. `numpy_api` does what they ask for."""
