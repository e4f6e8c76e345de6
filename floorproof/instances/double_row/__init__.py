"""Reading, writing and generating double rows."""
