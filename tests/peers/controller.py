"""The vendor's SDK as a controller: controller.py tcp PORT, or controller.py serial PATH."""

import sys

from nec_pd_sdk.nec_pd_sdk import NECPD

BACKLIGHT = 0x0010


def main(kind: str, place: str) -> None:
    if kind == "tcp":
        display = NECPD.from_ip_address("127.0.0.1", int(place))
    else:
        display = NECPD.from_com_port(place)
    display.helper_set_destination_monitor_id(1)
    print(
        display.command_power_status_read(),
        display.command_get_parameter(BACKLIGHT).current_value,
        display.command_set_parameter(BACKLIGHT, 80).current_value,
    )
    display.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
