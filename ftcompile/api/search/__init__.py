"""The search over designs, which calls the compiler and prices what it lays out."""
