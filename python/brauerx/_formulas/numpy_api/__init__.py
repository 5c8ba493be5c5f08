"""What the functions of NumPy and the methods of its arrays do on a formula."""
