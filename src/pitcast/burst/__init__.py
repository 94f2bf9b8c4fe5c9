"""The pressure that corroded pipe can hold."""
