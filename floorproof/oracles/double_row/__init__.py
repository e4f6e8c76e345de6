"""The sweep over subsets, the tree over orders, and the bounds."""
