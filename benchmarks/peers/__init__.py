"""drover's models in other frameworks. compare.py starts each `with_` module as a process."""
