"""The options that several verbs share, checked in one place."""
