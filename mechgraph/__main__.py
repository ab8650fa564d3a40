"""Run the command line as `python -m mechgraph`."""

from mechgraph.cli import main

if __name__ == "__main__":
    main()
