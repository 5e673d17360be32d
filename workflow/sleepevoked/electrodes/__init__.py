"""Bad and failing channels, their estimates, the reference, ICA, and the cleaned signal."""
