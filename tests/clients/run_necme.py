"""Make every request of necme on a fresh simulator with monitor ID 17, and check each result.

usage: run_necme.py 127.0.0.1:PORT

necme ends a reply at its first CR, which may be the BCC. For IDs 16 to 31 it never is.
"""
import asyncio
import sys
from datetime import datetime

from necme import Controller, PowerMode


async def main(place):
    controller = Controller(*await asyncio.open_connection("127.0.0.1", int(place.split(":")[1])))
    monitor = await controller.probe_open_one_monitor()
    assert await monitor.read_model_name() == "P554"
    assert await monitor.read_serial_no() == "SIM00017NB"
    assert await monitor.read_firmware_version() == "R1.000AA"
    assert (await monitor.null_request()).body.content() == b"BE"
    assert (await monitor.get_param(0x00, 0x62)).value == 30
    assert await monitor.read_input_name(await monitor.read_active_input()) == "HDMI 1"
    moment = datetime(2030, 1, 1, 8, 5)
    assert await monitor.write_datetime(moment) == moment
    assert await monitor.read_datetime() == moment
    await monitor.set_power_off()
    assert await monitor.read_power_status() == PowerMode(4)
    await monitor.set_power_on()
    assert await monitor.read_power_status() == PowerMode.ON
    await controller.close()


if __name__ == "__main__":
    asyncio.run(asyncio.wait_for(main(sys.argv[1]), 60))
