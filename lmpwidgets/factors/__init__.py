"""Sensitivities of a network: shift, loss and outage factors, and the AC power flow."""
