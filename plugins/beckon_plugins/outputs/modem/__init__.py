from beckon_plugins.outputs.modem.output import Modem

__all__ = ["Modem"]
