"""A local mesh of real mdstd daemons. `cli` is the way in."""
