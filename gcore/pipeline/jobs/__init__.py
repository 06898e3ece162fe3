"""One module for each step, with a function `run(task, work)`: read, call the library, write."""
