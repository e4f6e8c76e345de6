"""The papers' algorithms, in numpy. They see a problem only through its search space."""
