"""The Case, its readers and writers, its checks and its topology."""
