"""Whether a primary finding has another explanation, judged from the study's own trials."""
