"""How the notebooks draw and tabulate their results. The experiments themselves are in sight."""
