"""The population searches and their parts."""
