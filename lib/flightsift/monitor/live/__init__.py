"""Alarms in flight. Nothing here looks at a later row, so a file gives the same as its stream."""
