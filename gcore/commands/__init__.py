"""One module per subcommand of `cgci`."""
