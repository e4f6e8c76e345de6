"""The driver for HiGHS and SCIP, and the epsilon-constraint method. Nothing here knows a problem."""
