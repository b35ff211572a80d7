"""``python -m pestgeo``, for where the command is not on the PATH."""

from pestgeo.cli.app import main

if __name__ == "__main__":
    main()
