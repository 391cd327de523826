"""What follows a fit: resampling, probabilities, checks, effects, and scores of given graphs."""
