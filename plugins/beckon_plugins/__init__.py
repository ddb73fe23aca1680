"""The built-in plugins. Like anybody else's, they use only `beckon.api`."""
