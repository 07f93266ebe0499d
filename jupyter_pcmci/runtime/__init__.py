"""What every layer needs: array types, errors, compilation, threads and progress."""
