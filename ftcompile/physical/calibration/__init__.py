"""The small layouts that an error model is fitted to, and their sampling."""
