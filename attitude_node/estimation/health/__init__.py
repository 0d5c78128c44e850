"""Fault detection and reporting: findings, their counts, the monitors and the statuses."""
