"""HiGHS, Clarabel and IPOPT: the only code that knows a solver or the sign of a dual."""
