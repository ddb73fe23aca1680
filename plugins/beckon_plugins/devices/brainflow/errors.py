"""BrainFlow's exit codes as sentences."""

from beckon.api import tr

ALREADY_IN_USE = 16


def sentence(code: int) -> str:
    in_use = tr("The board is already in use. Disconnect it wherever it is open, and try again.")
    garbled = tr(
        "The board's answer made no sense. Check that the right board is chosen, and switch it "
        "off and on."
    )
    damaged = tr("BrainFlow's description of this board is incomplete. Update BrainFlow.")
    known = {
        1: in_use,
        2: tr(
            "The board's port or Bluetooth adapter cannot be opened. Plug in its dongle or switch "
            "Bluetooth on, and close other programs that use it."
        ),
        3: tr("The port cannot be set up. Check that it is the board's, and plug it in again."),
        4: tr("Nothing can be sent to the board. Check that it is on and its dongle is in."),
        5: garbled,
        6: garbled,
        7: tr(
            "The board does not answer. Switch it off and on, check its battery, and bring it "
            "nearer. If it has a dongle, check that the right port is chosen."
        ),
        8: in_use,
        9: tr("There is too little memory for the signal. Close other programs."),
        10: tr("The board's driver could not start reading. Close other programs and try again."),
        11: tr("The board is not sending. Connect again."),
        12: tr("The board has sent no signal. Switch it off and on, and connect again."),
        13: tr(
            "This board needs a setting that is missing or wrong. Check the serial port, and the "
            "addresses and serial number in the expert settings."
        ),
        14: tr("BrainFlow has no such board on this system. Check the board id."),
        15: tr("The board is not connected. Connect again."),
        ALREADY_IN_USE: in_use,
        17: tr(
            "The board's driver failed. Check that the board is on and paired, and that its "
            "dongle is in or Bluetooth is on."
        ),
        18: tr("The board sent no signal in time. Check its battery and bring it nearer."),
        19: damaged,
        20: damaged,
    }
    other = tr("BrainFlow failed with code {code}. Switch the board off and on, and connect again.")
    return known.get(code, other.format(code=code))
