from beckon_plugins.outputs.mqtt.output import Mqtt

__all__ = ["Mqtt"]
