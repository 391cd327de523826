"""The checks of a fit: what they measure, which remedies they try, and what they say."""
