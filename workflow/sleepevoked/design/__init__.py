"""What happened in the night, and what is compared. No measure works that out for itself."""
