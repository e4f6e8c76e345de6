"""The double row's bounds and exact methods: a dynamic program over subsets, and branch and bound over orders."""
