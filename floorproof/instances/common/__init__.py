"""What the readers and writers of all problems share."""
