"""The entry points: they check the arguments, and put the layers below to work."""
