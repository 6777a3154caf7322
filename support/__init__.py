"""What every layer needs: errors, settings, atomic files, progress and worker processes."""
