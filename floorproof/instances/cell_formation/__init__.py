"""Reading, writing and generating cell formation instances."""
