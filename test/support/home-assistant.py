"""Makes the calls of one of Home Assistant's flows through python-otbr-api, and prints what it then loads as JSON.

Usage: home-assistant.py URL FLOW [ARGUMENT]
"""

import asyncio
import json
import sys

import aiohttp
from python_otbr_api import OTBR, ActiveDataSet

url, flow, argument = [*sys.argv[1:], None][:3]


async def make_network(otbr):
    if argument:
        await otbr.set_active_dataset_tlvs(bytes.fromhex(argument))
    else:
        await otbr.create_active_dataset(ActiveDataSet(channel=15, network_name="ha-thread-1a2b", pan_id=0x1A2B))
    await otbr.set_enabled(True)


async def set_up(otbr, _session):
    await otbr.get_border_agent_id()
    if await otbr.get_active_dataset_tlvs() is None:
        await make_network(otbr)


async def other_network(otbr, _session):
    await otbr.set_enabled(False)
    await make_network(otbr)


async def factory_reset(otbr, _session):
    await otbr.set_enabled(False)
    await otbr.factory_reset()
    await otbr.get_border_agent_id()
    await make_network(otbr)


async def channel(otbr, _session):
    await otbr.set_channel(int(argument), delay=5000)


async def migration(otbr, session):
    assert await otbr.get_pending_dataset_tlvs() is None
    # Version 2 of the library has no call for this request.
    headers = {"Content-Type": "text/plain", "If-None-Match": "*"}
    timeout = aiohttp.ClientTimeout(10)
    response = await session.put(f"{url}/node/dataset/pending", data=argument, headers=headers, timeout=timeout)
    assert response.status == 201, await response.text()


async def main():
    async with aiohttp.ClientSession() as session:
        otbr = OTBR(url, session, 10)
        await globals()[flow](otbr, session)
        pending = await otbr.get_pending_dataset_tlvs()
        loaded = {
            "id": (await otbr.get_border_agent_id()).hex(),
            "tlvs": (await otbr.get_active_dataset_tlvs()).hex(),
            "dataset": (await otbr.get_active_dataset()).as_json(),
            "pending": pending and pending.hex(),
            "extAddress": (await otbr.get_extended_address()).hex(),
            "version": await otbr.get_coprocessor_version(),
        }
        print(json.dumps(loaded))


asyncio.run(main())
