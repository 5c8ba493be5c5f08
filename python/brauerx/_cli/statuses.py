"""The command's exit statuses, other than 0 for success."""

BAD_INPUT = 2  # as in argparse; also any other error, and a sweep that was refused in full
PARTLY_REFUSED = 3  # the output is written, with some of a sweep's values marked as refused
INTERRUPTED = 130  # 128 + SIGINT, as shells report Ctrl-C
