"""What a closed form assumes of its symbols, and how values are put in for them."""
