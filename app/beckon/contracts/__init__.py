"""The four kinds of plugin. Plugins import them from `beckon.api`."""
