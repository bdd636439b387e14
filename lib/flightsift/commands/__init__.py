"""What each command does, from its files to its output. `cli` only parses the arguments."""
