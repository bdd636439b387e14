"""What every table needs, whatever its format: rows, a header, numbers, channels and flights."""
