"""Reading, writing and generating static layouts."""
