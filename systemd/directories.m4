dnl Where the service files are installed.
