"""The sweep over subsets."""
