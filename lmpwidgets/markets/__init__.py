"""Market formulations. Each takes a Case and returns a Result."""
