"""What the instances of all problems share: the base class, and the checking of fields."""
