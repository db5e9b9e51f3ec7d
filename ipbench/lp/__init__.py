"""Linear programming. Nothing here knows of gambles."""
