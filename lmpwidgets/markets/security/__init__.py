"""The security-constrained market (Grijalva), as parts that combine."""
