"""The groups, their diagrams and classes, and multiplication tables."""
