"""How the results of Moran's I and the directional rose are summarized, tabulated and drawn."""
