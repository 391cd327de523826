"""The scikit-learn estimator. Nothing else in the package imports it, or scikit-learn."""
