"""Dynamic block layout: a block layout for each period, with a price for each move.

Geometry, rules and aisles are the block layout's. Each period is one block layout (`periods`). For the methods, a run
of periods with known moves is one block layout too, which has a block for each stay of a department (`stays`).
"""
