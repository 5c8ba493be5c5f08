"""The ways to contract a circuit's network, and the choice between them."""
