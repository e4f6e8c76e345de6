"""Reading, writing and generating single rows."""
