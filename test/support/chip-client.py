"""Calls ot-br-posix's D-Bus API in the order in which connectedhomeip's Linux platform does, with a GDBus proxy.

Takes a dataset in hex. Prints a line of JSON for each step.
"""
import json
import sys

from gi.repository import Gio, GLib

INTERFACE = "io.openthread.BorderRouter"
PROPERTIES = "org.freedesktop.DBus.Properties"
DEFAULT_TIMEOUT = -1
CACHED = ["DeviceRole", "LinkMode", "ExtendedAddress", "ExternalRoutes"]

proxy = Gio.DBusProxy.new_for_bus_sync(
    Gio.BusType.SYSTEM,
    Gio.DBusProxyFlags.NONE,
    None,
    f"{INTERFACE}.wpan0",
    "/io/openthread/BorderRouter/wpan0",
    INTERFACE,
)


def report(step, value):
    print(json.dumps({step: value}), flush=True)


def call(method, arguments=None):
    """Waits for the reply in the main loop, so that the proxy takes in the signals that come before it."""
    results = []
    proxy.call(method, arguments, Gio.DBusCallFlags.NONE, DEFAULT_TIMEOUT, None, lambda _, done: results.append(done))
    while not results:
        GLib.MainContext.default().iteration(True)
    return proxy.call_finish(results[0])


def cache():
    return {name: proxy.get_cached_property(name).print_(True) for name in CACHED}


def set_dataset(tlvs):
    """A generated proxy's setter does not wait for the reply."""
    arguments = GLib.Variant("(ssv)", (INTERFACE, "ActiveDatasetTlvs", GLib.Variant("ay", tlvs)))
    proxy.call(f"{PROPERTIES}.Set", arguments, Gio.DBusCallFlags.NONE, DEFAULT_TIMEOUT, None)


def get_dataset():
    try:
        return bytes(call(f"{PROPERTIES}.Get", GLib.Variant("(ss)", (INTERFACE, "ActiveDatasetTlvs")))[0]).hex()
    except GLib.Error as error:
        return Gio.DBusError.get_remote_error(error)


roles = []
signalled = set()


def on_changed(_, changed, __):
    values = changed.unpack()
    signalled.update(values)
    if "DeviceRole" in values:
        roles.append(values["DeviceRole"])


proxy.connect("g-properties-changed", on_changed)
report("before", cache())

networks = call("Scan")
report("scan", {"type": networks.get_type_string(), "found": [[each[1], each[4], each[6]] for each in networks[0]]})

call("Reset")
set_dataset(bytes.fromhex(sys.argv[1]))
call("Attach")
report("attached", cache())
report("lastRole", roles[-1])
report("dataset", get_dataset())

set_dataset(b"")
report("forgotten", get_dataset())
report("signalled", sorted(signalled))
