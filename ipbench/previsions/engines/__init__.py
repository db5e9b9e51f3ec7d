"""What answers questions about a model. `choose` picks one engine by the shape of its features."""
