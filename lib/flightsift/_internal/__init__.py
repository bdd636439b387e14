"""What the rest shares, and no user needs: arrays, files, progress bars and displays."""
