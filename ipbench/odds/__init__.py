"""Sure gains for a bettor, which are the bookmakers' sure losses."""
