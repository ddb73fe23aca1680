"""The value in µV, either side of zero, at which each amplifier clips."""

ATHENA_UV = 725.0
MUSE_UV = 1_000.0
GANGLION_UV = 15_686.0
CYTON_UV = 187_500.0
BIOSEMI_UV = 262_144.0
UNICORN_UV = 750_000.0
# An ANT eego's, and so taken for any that is unknown: no sound signal then reads as railed, and
# an input that stays at its real limit is still found, as flat.
WIDEST_UV = 1_000_000.0
