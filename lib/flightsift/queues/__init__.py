"""Every second of a flight against a fleet's model, for the three queues of findings."""
