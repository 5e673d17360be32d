"""What the detectors of spindles, slow waves and K-complexes share."""
