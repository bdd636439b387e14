"""Find a table's clock, read it, and give each row its second. `timing` is the way in."""
