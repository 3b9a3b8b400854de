"""One function for each command. The command line only parses arguments, calls these and prints."""
