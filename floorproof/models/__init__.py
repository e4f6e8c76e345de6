"""Each paper's Pyomo models. Indices count from 0, in the order of the instance's names."""
