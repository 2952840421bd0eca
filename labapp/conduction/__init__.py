"""The forward model: from a flux to temperatures."""
