"""The engine for small models and for dense ones: many LPs over the desirable gambles."""
