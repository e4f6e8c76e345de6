"""The tree over orders: branch and bound for a double row with safety distances and row lengths.

A node fixes which machines come first, by their centres, and in which order. That fixes the order of every pair that
has one of them, so both objectives are convex in the centres, and the node's bound is a small linear program.

The tree never chooses rows. Machines fit into two rows exactly if no three of them overlap. So where three do, the
node is split by which two of them stand clear of each other. The end of the shorter row counts as one more machine,
the *wall*.
"""
