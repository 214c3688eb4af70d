"""How work is run: array types, compiling, threads and progress."""
