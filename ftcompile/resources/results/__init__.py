"""What `estimate`, `choose` and `sweep` return, and its reports and plots."""
