"""Filters, resampling in blocks, and the filtered signal on disk."""
