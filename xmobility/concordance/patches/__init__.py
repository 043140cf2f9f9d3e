"""Internal: patches of adjoining regions whose LIMAs depart from a baseline together."""
