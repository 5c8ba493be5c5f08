"""`python -m brauerx` is the `brauerx` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
