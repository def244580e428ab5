"""What every layer needs: errors, files, arrays, compiled loops, and the machine."""
