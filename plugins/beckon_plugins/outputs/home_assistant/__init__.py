"""Home Assistant, over its websocket API."""

from beckon_plugins.outputs.home_assistant.output import HomeAssistant

__all__ = ["HomeAssistant"]
