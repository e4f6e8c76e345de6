"""What the tests and the long cross-check share."""
