"""Next year's indices from past years' indices, and scores of how well that works."""
