"""The pooled (initial, final) pairs that every estimator here is fitted to."""
