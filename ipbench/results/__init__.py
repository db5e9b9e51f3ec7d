"""The stored format of results. `bench` writes through this package, and `report` reads."""
