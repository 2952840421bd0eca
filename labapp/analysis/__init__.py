"""The jobs of Review: estimating, predicting, comparing, measuring properties and planning."""
