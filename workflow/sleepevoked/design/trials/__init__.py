"""The trial table, the rejection of artefacts, and the signal around trials."""
