"""The price of one layout on one machine."""
