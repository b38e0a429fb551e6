"""What `stepwell serve` runs: the dashboard, the scheduled worker's route, health and metrics.

Nothing here is a public Python interface.
"""
