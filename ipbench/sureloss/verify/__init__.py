"""The checks of sure-loss certificates. They share no code with any method."""
