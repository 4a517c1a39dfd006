"""Visitors without a browser, which speak the page's protocol and so cost next to nothing."""

import asyncio
import html
import json
import re
import socket
import struct
import time
from contextlib import closing
from itertools import count

from bokeh.core.serialization import Buffer, Deserializer, Serialized
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from viewing import differences_between

PATIENCE = 300


def mapping(**values):
    return {"type": "map", "entries": list(values.items())}


class Visitor:
    """It types into the number boxes, and keeps what the server sends."""

    def __init__(self, url, view, query="", cookie="", origin=None, trusted=None):
        self.view, self._url, self._query = view, url, query
        self._options = {"connect_timeout": PATIENCE, "request_timeout": PATIENCE}
        self._options |= {
            "headers": {"Cookie": cookie, "Origin": origin or url},
            "ca_certs": trusted,
        }
        self.run, self.status, self.headline, self.link = -1, "", "", ""
        self.headlines = []
        """With the time at which each came."""
        self.drawings = []
        """The times at which data for a plot came."""
        self._boxes, self._names, self._data = {}, {}, {}
        self._numbers, self._has_message = count(), asyncio.Event()

    async def open(self):
        address = f"{self._url}/app?view={self.view}&{self._query}"
        with closing(AsyncHTTPClient(force_instance=True)) as client:
            page = await client.fetch(address, **self._options)
        return await self.connect(re.search(r'"token": ?"([^"]+)"', page.body.decode())[1])

    async def connect(self, token):
        request = HTTPRequest(f"ws{self._url[4:]}/app/ws", **self._options)
        self._socket = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=2**28
        )
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        while (message := await self._receive())[0] != "PULL-DOC-REPLY":
            pass
        self.document = message[1]
        self._learn(*message[1:])
        self._event("document_ready")
        self._listening = asyncio.create_task(self._listen())
        return self

    def close(self):
        self._listening.cancel()
        self._socket.close()

    def vanish(self):
        """Drop the connection with no goodbye, as when a lid is shut."""
        self._listening.cancel()
        stream = self._socket.protocol.stream
        stream.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        stream.close()

    def type(self, name, value):
        change = {"kind": "ModelChanged", "model": {"id": self._boxes[name]}, "attr": "value"}
        self._send("PATCH-DOC", {"events": [change | {"new": str(value)}]})

    async def until(self, reached):
        async with asyncio.timeout(PATIENCE):
            while not reached():
                assert not self.status.startswith("Error"), self.status
                await self._has_message.wait()
                self._has_message.clear()
        return self

    async def done(self, after=0):
        """Wait for the end of a run later than this one."""
        return await self.until(lambda: self.run > after and self.status.startswith("Done"))

    async def change(self, name, value):
        """Return the seconds to the first plot, to one with the final headline, and to the end."""
        began, self.headlines, self.drawings = time.perf_counter(), [], []
        self.type(name, value)
        await self.done(after=self.run)
        ended = time.perf_counter()
        headline_at = self.headlines[-1][0] if self.headlines else began  # it was right already
        drawn = next((at for at in self.drawings if at >= headline_at), headline_at)
        return min(self.drawings, default=drawn) - began, drawn - began, ended - began

    def shown(self):
        """Return the headline and each layer's data as it came, for `differences`."""
        return self.headline, {name: [*self._data[key]] for name, key in self._names.items()}

    def _send(self, kind, content):
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _event(self, name, **values):
        event = {"type": "event", "name": name, "values": mapping(**values)}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [sent]})

    async def _receive(self):
        read = self._socket.read_message
        header, _, content = [json.loads(await read()) for _ in range(3)]
        buffers = [
            Buffer(json.loads(await read())["id"], await read())
            for _ in range(header.get("num_buffers", 0))
        ]
        return header["msgtype"], content, buffers

    def _learn(self, part, buffers):
        if isinstance(part, dict):
            attributes = part.get("attributes", {})
            if part.get("name") == "ColumnDataSource":
                self._names[attributes.get("name", "")[3:]] = part["id"]
                self._data[part["id"]] = [Serialized(attributes.get("data", {}), buffers)]
            elif str(part.get("name")).endswith("TextInput"):
                self._boxes[attributes["tags"][0][3:]] = part["id"]
        if isinstance(part, dict | list):
            for inner in part.values() if isinstance(part, dict) else part:
                self._learn(inner, buffers)

    async def _listen(self):
        while True:
            _, content, buffers = await self._receive()
            self._received_at = time.perf_counter()
            for event in content.get("events", ()):
                attribute, new = event.get("attr"), event.get("new")
                if attribute == "data":
                    self.drawings.append(self._received_at)
                    self._data[event["model"]["id"]].append(
                        Serialized(event.get("data", new), buffers)
                    )
                elif attribute == "text":
                    self._read(html.unescape(str(new)))
                elif attribute == "tags":
                    self.link = new[2] if new[1:2] == ["link"] else self.link
                else:
                    self._learn(event, buffers)
            self._has_message.set()

    def _read(self, markup):
        match = re.search(r'data-run="(\d+)">([^<]*)', markup)
        if match:
            self.run, self.status = int(match[1]), html.unescape(match[2])
        match = re.search(r'pl-headline"[^>]*>([^<]*)', markup)
        if match and html.unescape(match[1]) != self.headline:
            self.headline = html.unescape(match[1])
            self.headlines.append((self._received_at, self.headline))


def differences(shown, display):
    """Return the names of all that a visitor has and that differs from this display."""
    headline, sent = shown
    sources = {name: {} for name in sent}
    for name, changes in sent.items():
        for change in changes:
            sources[name] |= Deserializer().deserialize(change)
    plots = {name.split(".")[0] for name in sent} & display.plots.keys()
    assert len(plots) >= 3
    wrong = differences_between(sources, display, plots)
    return wrong if headline == display.headline else ["headline", *wrong]
