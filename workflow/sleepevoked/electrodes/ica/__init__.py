"""Independent component analysis as a factor of the cleaning matrix."""
