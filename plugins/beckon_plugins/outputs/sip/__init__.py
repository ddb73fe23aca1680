from beckon_plugins.outputs.sip.output import Sip

__all__ = ["Sip"]
