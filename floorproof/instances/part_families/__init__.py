"""Reading, writing and generating instances of part families."""
