"""What every other package needs: errors, checks of arguments, and small utilities."""
