"""OPC UA: anonymous on loopback, and with certificates and users elsewhere."""

import asyncio
import contextlib
import shutil
from pathlib import Path

from asyncua import Client, ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from cryptography.x509.oid import ExtendedKeyUsageOID

URI = "urn:test:client"


@contextlib.contextmanager
def refused(*kinds):
    try:
        yield
    except kinds:
        return
    raise AssertionError(f"no {kinds}")


class Changes(asyncio.Queue):
    def datachange_notification(self, node, value, data):
        self.put_nowait(value)


async def tag(client, name):
    return client.get_node(ua.NodeId(name, await client.get_namespace_index("urn:takt:plc")))


async def anonymous():
    async with Client("opc.tcp://127.0.0.1:4840", timeout=60) as client:
        index = await client.get_namespace_index("urn:takt:plc")
        speed = await client.nodes.objects.get_child(
            [f"{index}:{it}" for it in ["test", "Symbols", "Speed"]]
        )
        assert await speed.read_data_type_as_variant_type() == ua.VariantType.Float
        assert (await (await speed.get_parent()).read_browse_name()).Name == "Symbols"
        registers = await (await tag(client, "/D0-D7999")).get_children()
        assert [it.nodeid.Identifier for it in registers] == [f"D{it}" for it in range(8000)]

        nodes = [await tag(client, it) for it in ["D100", "D100:u16", "D100:i32", "M0"]]
        assert await client.read_values(nodes) == [-2, 65534, 131070, False]
        with refused(ua.uaerrors.BadNodeIdUnknown):
            await (await tag(client, "X8")).read_value()

        await speed.write_value(2.5)
        await (await tag(client, "D102")).write_value(9, ua.VariantType.Int16)
        with refused(ua.uaerrors.BadNotWritable):
            await (await tag(client, "D120")).write_value(1)
        with refused(ua.uaerrors.BadOutOfRange):
            await nodes[0].write_value(70000)
        with refused(ua.uaerrors.BadTypeMismatch):
            await nodes[0].write_value("1")

        changes = Changes()
        subscription = await client.create_subscription(50, changes)
        await subscription.subscribe_data_change(await tag(client, "D5"))
        assert await asyncio.wait_for(changes.get(), 60) == 0
        await nodes[3].write_value(True)
        assert await asyncio.wait_for(changes.get(), 60) == 77

        # The second change comes within the sampling interval, and no other follows it.
        await subscription.subscribe_data_change(nodes[0], sampling_interval=2000)
        assert await asyncio.wait_for(changes.get(), 60) == -2
        for value in [5, 6]:
            await nodes[0].write_value(value, ua.VariantType.Int16)
        while await asyncio.wait_for(changes.get(), 60) != 6:
            pass

        limit = ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead
        most = await client.get_node(limit).read_value()
        assert await client.read_values([nodes[0]] * most) == [6] * most

    with refused(TimeoutError):
        await Client("opc.tcp://127.0.0.1:4841", timeout=1).connect()


async def secure_client(user=None, password=None):
    client = Client("opc.tcp://127.0.0.1:4842", timeout=60)
    client.application_uri = URI
    await client.set_security(SecurityPolicyBasic256Sha256, "client.der", "client.pem")
    if user:
        client.set_user(user)
        client.set_password(password)
    return client


async def secure():
    use = [ExtendedKeyUsageOID.CLIENT_AUTH]
    await setup_self_signed_certificate(
        Path("client.pem"), Path("client.der"), URI, "localhost", use, {}
    )
    plain = Client("opc.tcp://127.0.0.1:4842", timeout=60)
    for client in [plain, await secure_client("operator", "open sesame")]:
        with refused(ua.UaError, ConnectionError):
            await client.connect()
    for certificate in Path("pki/rejected").iterdir():
        shutil.move(certificate, "pki/trusted")
    for login in [(), ("operator", "wrong")]:
        with refused(ua.UaError):
            await (await secure_client(*login)).connect()

    async with await secure_client("operator", "open sesame") as client:
        await (await tag(client, "D130")).write_value(4)
    async with await secure_client("viewer", "look") as client:
        assert await (await tag(client, "D130")).read_value() == 4
        with refused(ua.uaerrors.BadUserAccessDenied):
            await (await tag(client, "D131")).write_value(4)


asyncio.run(anonymous())
asyncio.run(secure())
