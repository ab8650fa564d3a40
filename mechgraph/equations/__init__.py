"""Loop equations, written from the graph: as walks, as arrays and in sympy."""
