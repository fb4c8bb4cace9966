"""The command's exit codes other than 0."""

EXIT_NOT_CLEAN = 1
EXIT_BAD_INPUT = 2
EXIT_SETUP = 3
EXIT_INTERRUPTED = 130
