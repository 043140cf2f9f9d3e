"""Internal: the local directional Moran scatter plot (Fiaschi, Gianmoena and Parenti)."""
