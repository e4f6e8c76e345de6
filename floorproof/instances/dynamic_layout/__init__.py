"""Reading, writing and generating dynamic layouts."""
