"""Call every command_* method of nec-pd-sdk on a fresh simulator, and check what each returns.

usage: run_sdk.py 127.0.0.1:PORT | PTY
"""
import logging
import sys

from nec_pd_sdk import nec_pd_sdk as sdk


class NoRetries(logging.Handler):
    """The SDK quietly tries again after a reply that it does not like."""

    def emit(self, record):
        assert "reopen port and retry" not in str(record.msg), record.args


class Commands:
    """Passes calls on without the prefix, and notes which were made."""

    def __init__(self, display):
        self.display = display
        self.unused = {name for name in dir(display) if name.startswith("command_")}
        self.count = len(self.unused)

    def __getattr__(self, name):
        self.unused.discard("command_" + name)
        return getattr(self.display, "command_" + name)


def same(found, expected):
    assert found == expected, f"{found!r} is not {expected!r}"


def identity(do):
    same(do.model_name_read(), "P554")
    same(do.serial_number_read(), "SIM00001NB")
    same(do.firmware_version_read(0), "R1.000AA")
    same(do.self_diagnosis_status_read(), [0])
    same(do.get_timing_report(), (3, 6750, 6000))
    same(do.get_terminal_list(), (0, 5, [1, 3, 15, 17, 18]))
    same(do.capabilities_request(0), "(prot(monitor)type(LCD)model(P55")
    # The SDK drops the leading zeros.
    same(do.lan_mac_address_read(), ("0-0-5e-0-53-1", 4))
    same(do.ip_address_read(), ("192.0.2.1", 4))


def settings(do):
    same(do.set_parameter(0x10, 80).current_value, 80)
    same(tuple(do.get_parameter(0x10)), (0, 0x10, 0, 100, 80))
    same(do.get_parameter(0x1234).result, 1)
    do.save_current_settings()
    for mode in (4, 1):
        do.power_status_set(mode)
        same(do.power_status_read(), mode)
    for name, value in [
        ("power_save_mode", 1),
        ("auto_power_save_time", 112),
        ("auto_standby_time", 113),
        ("daylight_savings_on_off", 1),
        ("daylight_savings", sdk.PDDaylightSavingsTuple(0, 3, 5, 1, 2, 0, 10, 5, 1, 3, 0, 0)),
        ("date_and_time", sdk.PDDateTimeTuple(0, 30, 1, 1, 2, 8, 5, 0)),
        ("weekend", sdk.PDWeekendTuple(0, 3)),
        ("input_name", "Lobby"),
    ]:
        getattr(do, name + "_write")(value)
        same(getattr(do, name + "_read")(), value)
    do.input_name_reset()
    same(do.input_name_read(), "HDMI 1")
    do.input_name_of_designated_terminal_write(1, "Laptop")
    same(do.input_name_of_designated_terminal_read(1), "Laptop")
    do.input_name_of_designated_terminal_reset(1)
    same(do.input_name_of_designated_terminal_read(1), "VGA")
    do.asset_data_write(32, "Hall 2, left")
    same((do.asset_data_read(0), do.asset_data_read(32)), ("", "Hall 2, left"))
    do.direct_tv_channel_write(304, 2)
    same(do.direct_tv_channel_read(), (304, 2))
    do.send_ir_remote_control_code(0x20)
    same(do.security_lock_control(1, "7193"), (0, 1))
    same(do.security_lock_control(0, "0000"), (1, 1))
    do.security_enable_write(2, "7193")
    same(do.security_enable_read(), 2)


def schedules(do):
    plain = sdk.PDScheduleTuple(0, 2, 8, 30, 19, 44, 17, 31, 2, 4, *[0] * 7)
    do.schedule_write(2, plain)
    do.schedule_enable_disable(2, 1)
    same(do.schedule_read(2), plain._replace(option=6))
    # The SDK writes the year without its century, and reads it with.
    advanced = sdk.PDAdvancedScheduleTuple(0, 5, 1, 2, 34, 18, 44, 64, 3, 30, 8, 23, 0, 0, 0, 0)
    do.advanced_schedule_write(5, advanced)
    do.advanced_schedule_enable_disable(5, 1)
    same(do.advanced_schedule_read(5), advanced._replace(type=68, year=2030))
    holiday = sdk.PDHolidayTuple(0, 13, 3, 2030, 12, 24, 0, 0, 12, 26)
    do.holiday_write(13, holiday)
    same(do.holiday_read(13), holiday)


def wall(do):
    do.auto_id_execute()
    same(do.auto_id_complete_notify(), 0)
    do.auto_id_reset()
    do.auto_tile_matrix_execute(sdk.PDAutoTileMatrixTuple(3, 2, 1, 17, 0))
    same(do.auto_tile_matrix_complete(), 0)
    same(do.auto_tile_matrix_read(), (3, 2))
    do.auto_tile_matrix_write(4, 4)
    same(do.auto_tile_matrix_read(), (4, 4))
    do.auto_tile_matrix_reset()
    same(do.auto_tile_matrix_read(), (0, 0))
    for name, profile in [
        ("tile_matrix_profile", sdk.PDTileMatrixProfileTuple(3, 8, 3, 18, 1)),
        ("pbp_pip_profile", sdk.PDPIPPBPProfileTuple(3, *range(1, 22), *[0] * 12)),
    ]:
        getattr(do, name + "_contents_write")(profile)
        same(getattr(do, name + "_contents_read")(3), profile)
        getattr(do, name + "_write")(3)


def proof_of_play(do):
    do.set_proof_of_play_operation_mode(1)
    same(tuple(do.get_proof_of_play_status()), (0, 1, 100, 1))
    for record in (do.get_proof_of_play_current(), do.get_proof_of_play_number_to_number(1, 1)):
        same((record.log_number, record.input, record.year), (1, 17, 2030))


def main(place):
    logging.basicConfig(level=logging.DEBUG, handlers=[NoRetries()], force=True)
    if place.startswith("127.0.0.1:"):
        display = sdk.NECPD.from_ip_address("127.0.0.1", int(place.split(":")[1]))
    else:
        display = sdk.NECPD.from_com_port(place)
    display.helper_set_destination_monitor_id(1)
    do = Commands(display)
    for part in (identity, settings, schedules, wall, proof_of_play):
        part(do)
    same(do.unused, set())
    same(display.helper_get_temperature_sensor_values(), [35.0] * 3)
    same(len(display.helper_read_schedules() + display.helper_read_holidays()), 6 + 49)
    print(f"all {do.count} command methods passed")


if __name__ == "__main__":
    main(sys.argv[1])
