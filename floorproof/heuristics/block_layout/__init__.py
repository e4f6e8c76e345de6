"""The search space and the tuned search of the problem block-layout."""
